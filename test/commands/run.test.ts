import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { expect, test } from "vitest";
import { installed } from "../../host/installation.ts";
import { until, workspace } from "../support/host.ts";
import { program } from "../support/server.ts";

const PIPELINE = {
  "a.log": '{"n":1}\noops\n{"n":2}\n',
  "run/input/log.toml": 'plugin = "file"\npath = "a.log"\ndecoder_module = "decoders.json"',
  "run/output/all.toml": 'plugin = "file"\npath = "out.jsonl"\nmessage_matcher = "Fields[n] != NIL"',
};
const STDIN = { "run/input/stdin.toml": 'plugin = "file"\npath = "-"' };
const STACK_FRAME = /^\s+at /m;

test("a batch run ends with a summary, and a second one says that nothing was new", async () => {
  const folder = workspace(PIPELINE);
  const first = await folder.batch();
  expect([first.code, first.stdout]).toEqual([0, ""]);
  expect(first.stderr).toMatch(
    /^input.log {3}3 records, 3 injected, 1 failure\noutput.all {2}2 messages\n3 records in [\d.]+ m?s\n$/m,
  );
  expect(first.stderr).not.toMatch(/[\r\x1b]/);
  expect((await folder.batch()).stderr).toMatch(
    /^0 records in .*; there was nothing new since the last checkpoint\n$/m,
  );
});

test("a fault in a config exits 1 and starts nothing", async () => {
  const folder = workspace({ ...PIPELINE, "run/output/bad.toml": 'plugin = "stdout"\nmessage_matcher = "(TRUE"' });
  const { code, stderr } = await folder.batch();
  expect([code, stderr]).toEqual([
    1,
    'run/output/bad.toml:2:1: message_matcher: bad matcher at its end: expected ")"\n',
  ]);
  expect(fs.readdirSync(folder.folder)).toEqual(["a.log", "run"]);
});

test("scripts that fail to load add 2, 4 and 8 to a batch run's exit code, and the other sandboxes finish", async () => {
  const stages = ["input", "analysis", "output"];
  const folder = workspace(PIPELINE);
  for (const stage of stages) {
    const script = stage === "input" ? "\nconst = 1;" : '\nthrow new Error("boom");';
    folder.write({ [`run/${stage}/bad.toml`]: 'filename = "bad.ts"', [`run/${stage}/bad.ts`]: script });
  }
  const { code, stderr } = await folder.batch();
  expect([code, folder.lines("out.jsonl").length]).toEqual([2 + 4 + 8, 2]);
  for (const stage of stages) {
    expect(stderr).toMatch(new RegExp(`${stage}.bad stopped: .*run/${stage}/bad.ts:2`));
    expect(stderr).toMatch(new RegExp(`^${stage}.bad .*, stopped$`, "m"));
  }
  expect(stderr).not.toMatch(STACK_FRAME);
});

test("a second host on the same data_path is refused by name, and an interrupted batch run exits 1", async () => {
  const folder = workspace({ ...PIPELINE, ...STDIN });
  const first = folder.spawn(["run", "--batch"]);
  await until(() => folder.lines("out.jsonl").length === 2);
  const second = await folder.hindcast(["run"]);
  expect(second.code).toBe(1);
  expect(second.stderr).toContain(
    `data_path ${folder.path("data")} is already in use by another running host (pid ${first.pid} `,
  );
  expect(second.stderr).not.toMatch(STACK_FRAME);

  await first.stop();
  expect([first.code, first.stderr]).toEqual([1, expect.stringContaining("stopped before the end; run it again")]);
});

test("on a terminal a batch run draws a progress bar, and clears it before the summary", async (context) => {
  // The run lasts until the terminal's input ends, so the bar is drawn however fast the machine is.
  const { folder } = workspace({ ...PIPELINE, ...STDIN });
  const env = { ...process.env, SHELL: "/bin/sh", NODE: process.execPath, HINDCAST: installed("bin/hindcast.js") };
  const args = ["--quiet", "--return", "--command", 'exec "$NODE" "$HINDCAST" run --batch', "/dev/null"];
  const terminal = spawn(program(context, "script"), args, { cwd: folder, env });
  context.onTestFinished(() => terminal.kill());
  let screen = "";
  terminal.stdout.setEncoding("utf8").on("data", (text) => {
    screen += text;
  });
  await until(() => /█{24} 100% of 21 bytes {2}3 records {2}[\d,]+\/s\r/.test(screen), "the bar");
  terminal.stdin.end();
  expect(await once(terminal, "close")).toEqual([0, null]);
  expect(screen.split("\r\x1b[K").at(-1)).toMatch(/^input.log .*3 records in [\d.]+ m?s\r\n$/s);
});
