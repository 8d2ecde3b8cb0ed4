/** The examples of the manual, run as a reader would run them. */
import { execSync } from "node:child_process";
import fs from "node:fs";
import { expect, test } from "vitest";
import { parseConfig } from "../host/config/config-file.ts";
import { hostConfigOf } from "../host/config/host-config.ts";
import { installed } from "../host/installation.ts";
import { to_json } from "../sandbox-api/library.ts";
import { compileMatcher } from "../sandbox-api/matcher/compile.ts";
import { normalize } from "../sandbox-api/message/normalize.ts";
import { ObjectView } from "../sandbox-api/message/selector.ts";
import { workspace } from "./support/host.ts";
import { blocksOf, filesOf, pageOf } from "./support/manual.ts";
import { runInput } from "./support/sandbox.ts";

/** The logs that the examples name are not there. */
const withoutWarnings = (stderr) => stderr.replace(/^.*: warning: .*\n/gm, "");

test("each matcher in the table gives the answer beside it", () => {
  const view = new ObjectView(normalize(JSON.parse(blocksOf("matcher.md", "json")[0])));
  const rows = [...pageOf("matcher.md").matchAll(/^\| `(.*)` \| (yes|no) \|/gm)];
  expect(rows.length).toBeGreaterThan(10);
  for (const [, text, answer] of rows) {
    expect(compileMatcher(text.replaceAll("\\|", "|"))(view), text).toBe(answer === "yes");
  }
});

test("the injected message is printed as shown", async () => {
  const folder = workspace({ "decoder.ts": `export function decode() { ${blocksOf("messages.md", "ts")[0]} }` });
  const { messages } = await runInput({ decoder_module: folder.path("decoder.ts") }, "x\n");
  const { Uuid, Logger, Hostname, ...shown } = messages[0];
  expect(`${to_json(shown)}\n`).toBe(blocksOf("messages.md", "json")[0]);
});

test("the configs and the script make a run directory with no faults", async () => {
  const { code, stderr } = await workspace(filesOf("configuration.md")).hindcast(["check"]);
  expect([code, withoutWarnings(stderr)]).toEqual([0, "run: 4 sandboxes, no faults\n"]);
});

test("the files that the README and the pages on inputs and outputs show have no faults", async () => {
  const files = Object.entries(filesOf("../README.md", "inputs.md", "outputs.md"));
  const splitters = [...pageOf("inputs.md").matchAll(/^\| `(\{.*\})` \|/gm)];
  files.push(
    ...splitters.map(([, table], n) => [`run/input/${n}.toml`, `plugin = "file"\npath = "x"\nsplitter = ${table}`]),
  );
  const { code, stderr } = await workspace(Object.fromEntries(files)).hindcast(["check"]);
  expect([code, withoutWarnings(stderr)]).toEqual([0, "run: 12 sandboxes, no faults\n"]);
});

test("the config and the script of the page on monitoring have no faults", async () => {
  const { code, stderr } = await workspace(filesOf("monitoring.md")).hindcast(["check"]);
  expect([code, stderr]).toEqual([0, "run: 1 sandbox, no faults\n"]);
});

test("the tutorial's steps work in their order", () => {
  const space = workspace();
  const env = { ...process.env, NODE: process.execPath, HINDCAST: installed("bin/hindcast.js") };
  const printed = blocksOf("tutorial.md", "sh|ts|toml").flatMap((text) => {
    const file = /^(?:#|\/\/) (run\/.*)/.exec(text)?.[1];
    if (file) return space.write({ [file]: text }) ?? [];
    const script = `set -e; hindcast() { "$NODE" "$HINDCAST" "$@"; }\n${text}`;
    return execSync(script, { cwd: space.folder, env, encoding: "utf8", stdio: "pipe" });
  });
  const top = JSON.parse(space.read("out/analysis.missing.missing.json"));
  expect(top.reduce((sum, { count }) => sum + count, 0)).toBe(
    space.read("run/sample/access.log").match(/" 404 /g).length,
  );
  expect(JSON.parse(printed.at(-1)).Payload).toBe(JSON.stringify(top));
});

test("the example host config sets only defaults, and its commented keys are sound", () => {
  const text = fs.readFileSync(installed("cfg/hindcast.toml"), "utf8");
  const read = (toml) => ({ ...hostConfigOf(parseConfig(toml, "hindcast.toml")), file: undefined });
  expect(read(text)).toEqual(read("[admin]\n[analysis_defaults]"));
  expect(read(text.replace(/^# (?=\w+ = )/gm, ""))).toMatchObject({
    hostname: "web-1",
    fields: { datacenter: expect.any(String) },
    admin: { listen: "127.0.0.1:5580" },
  });
});

test("the commands print what is shown, with … for what varies", () => {
  const { folder } = workspace();
  const env = { ...process.env, NODE: process.execPath, HINDCAST: installed("bin/hindcast.js") };
  for (const block of blocksOf("commands.md", "console")) {
    const [, command, shown] = /^\$ (.*?)\n(.*)/s.exec(block);
    const script = `hindcast() { "$NODE" "$HINDCAST" "$@"; }; exec 2>&1; ${command}`;
    // A short time is printed in milliseconds.
    const printed = execSync(script, { cwd: folder, env, encoding: "utf8" }).replace(/ ms\n$/, " s\n");
    expect(printed).toMatch(new RegExp(`^${shown.split("…").map(RegExp.escape).join('[^"\n]+')}$`));
  }
});
