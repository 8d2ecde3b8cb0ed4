// Debian: gzip zstd
import { execFile } from "node:child_process";
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { killSoon } from "../support/chaos.ts";
import { until, workspace } from "../support/host.ts";
import { firstDifference } from "../support/memory-intake.ts";
import { seeded } from "../support/random.ts";
import { filesIn } from "../support/rolling-file.ts";
import { program } from "../support/server.ts";

const KILLS = 50;
const LINES_PER_PIECE = 150;
const run = promisify(execFile);

const output = (keys) => `plugin = "rolling_file"\nread_queue = "input"\nflush_interval = 0
  encoder_module = "encoders.payload"\n${keys}`;

const RUN = {
  "run/input/in.toml": 'plugin = "file"\npath = "in.log"\ndecoder_module = "run/modules/keyed.ts"',
  "run/modules/keyed.ts":
    'export function decode(data) { inject_message({ Payload: data, Type: "k" + (parseInt(data) % 5) }); }',
  // Each of its files wants the same name.
  "run/output/timed.toml": output('path = "out/timed/all.gz"\nrotate_interval = "150ms"'),
  "run/output/sized.toml": output(`path = "out/sized/{{.Field0}}/{{.Index}}-{{.Rotation}}.zst"\nfields = "Type"
    rotate_size = "2KB"\nprocs = 2\nsharding = "Type"`),
  "run/output/sent.toml": output(`path = "outbox/{{.Rotation}}.gz"\nrotate_size = "8KB"\ndiscard_empty_files = true
    upload.command = ["sh", "-c", 'cp "$1" "tmp/$$" && mv "tmp/$$" "out/sent/$2"', "sh", "{{.Path}}", "{{.Name}}"]`),
  "in.log": "",
  "tmp/.keep": "",
};

test("under kill -9 every visible file is whole, and together they hold each message once", {
  timeout: 900_000,
}, async (context) => {
  const tools = { gz: program(context, "gzip"), zst: program(context, "zstd") };
  const space = workspace(RUN);
  for (const folder of ["out/sent", "out/sized/k0"]) fs.mkdirSync(space.path(folder), { recursive: true });
  const random = seeded(1110);
  const lines = [];
  const grow = () => {
    const line = (_, n) => `${lines.length + n} ${Buffer.from(random.bytes(15)).toString("hex")}`;
    const piece = Array.from({ length: LINES_PER_PIECE }, line);
    lines.push(...piece);
    space.append("in.log", `${piece.join("\n")}\n`);
  };

  // A file is tested as soon as it is seen, and must have the same size ever after.
  const sizes = new Map();
  const sizeOf = (name) => fs.statSync(space.path(`out/${name}`)).size;
  const inspect = async () => {
    const fresh = filesIn(space.path("out")).filter((name) => !sizes.has(name));
    for (const name of fresh) sizes.set(name, sizeOf(name));
    for (const [extension, tool] of Object.entries(tools)) {
      const names = fresh.filter((name) => name.endsWith(extension));
      if (names.length > 0) await run(tool, ["-t", ...names], { cwd: space.path("out") });
    }
  };
  let isOver = false;
  const inspecting = (async () => {
    for (; !isOver; await sleep(200)) await inspect();
  })();
  inspecting.catch(() => {});
  context.onTestFinished(() => {
    isOver = true;
  });

  let host = await space.start();
  for (let kill = 0; kill < KILLS; kill++) {
    // Most kills meet a stage that has just shown a file and has more to write. The others meet one that is recovering.
    if (random.below(6) > 0) {
      const count = () => fs.readdirSync(space.path("out/sized/k0")).length;
      const before = count();
      for (let piece = 0; piece < 4; piece++) grow();
      await until(() => count() > before, "a new file");
    }
    grow();
    host = await killSoon(space, host, kill % 20 === 19 ? "group" : "output", random, 40);
    await inspect();
  }
  await host.kill();
  grow();
  expect((await space.batch()).code).toBe(0);
  isOver = true;
  await inspecting;
  await inspect();

  expect([...sizes].filter(([name, size]) => sizeOf(name) !== size)).toEqual([]);
  expect(sizes.size).toBeGreaterThan(KILLS * 3);
  const linesIn = async (folder, tool) => {
    const cwd = space.path(`out/${folder}`);
    // The name without a suffix was the first.
    const names = filesIn(cwd).sort((a, b) => a.length - b.length);
    return (await run(tool, ["-dc", ...names], { cwd, maxBuffer: Infinity })).stdout.split("\n").slice(0, -1);
  };
  const expectSame = (actual, wanted) => expect(firstDifference(actual, wanted)).toBeUndefined();
  for (const folder of ["timed", "sent"]) expectSame(await linesIn(folder, tools.gz), lines);
  for (let key = 0; key < 5; key++) {
    const wanted = lines.filter((_, index) => index % 5 === key);
    expectSame(await linesIn(`sized/k${key}`, tools.zst), wanted);
  }
  for (const folder of ["data/work", "outbox"]) expect(filesIn(space.path(folder))).toEqual([]);
  expect(space.commands.map(({ stderr }) => stderr).join("")).not.toMatch(/ error /);
});
