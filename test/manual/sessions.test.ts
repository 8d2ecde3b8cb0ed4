import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { installed } from "../../host/installation.ts";
import { workspace } from "../support/host.ts";
import { BLOCKS, byPage, ofKind } from "./kinds.ts";

const env = { ...process.env, NODE: process.execPath, HINDCAST: installed("bin/hindcast.js") };

function printedBy(command, cwd) {
  const script = `hindcast() { "$NODE" "$HINDCAST" "$@"; }; exec 2>&1; ${command}`;
  const { stdout } = spawnSync("bash", ["-c", script], { cwd, env, encoding: "utf8", timeout: 100_000 });
  // A short time is printed in milliseconds.
  return stdout.replace(/ ms$/gm, " s").trimEnd();
}

/** "…" stands for a value that varies. */
function patternOf(shown) {
  return new RegExp(`^${shown.trimEnd().split("…").map(RegExp.escape).join('[^"\n]+')}$`);
}

test.for(byPage(ofKind("session")))("the commands of %s print what is shown", ([page]) => {
  const space = workspace();
  for (const { kind, place, file, text } of BLOCKS.filter((block) => block.page === page)) {
    if (file) space.write({ [file]: text });
    if (kind !== "session") continue;
    expect(text, place).toMatch(/^\$ /);
    for (const step of text.split(/^\$ /m).slice(1)) {
      const [, command, shown] = /^(.*?)\n(.*)/s.exec(step);
      const printed = printedBy(command, space.folder);
      if (!patternOf(shown).test(printed)) expect(printed, `${place}: ${command}`).toBe(shown.trimEnd());
    }
  }
});
