// Debian: logrotate zstd
import { execFile } from "node:child_process";
import fs from "node:fs";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { killSoon } from "../support/chaos.ts";
import { until, workspace } from "../support/host.ts";
import { seeded } from "../support/random.ts";
import { program, startServer } from "../support/server.ts";

const ROUNDS = 8;

const WAYS = {
  rename: "create",
  "rename-gzip": "create\ncompress\ndelaycompress",
  truncate: "copytruncate",
  "truncate-gzip": "copytruncate\ncompress",
  "truncate-zstd": "copytruncate\ncompress\ncompresscmd /usr/bin/zstd\ncompressoptions -q\ncompressext .zst",
};
const NAMES = Object.keys(WAYS);

/** Like a server, it goes on writing to a renamed file until it is told to open its logs again. */
const WRITER = `
  const fs = require("node:fs");
  const names = ${JSON.stringify(NAMES)};
  const open = () => names.map((name) => fs.openSync("logs/" + name + ".log", "a"));
  let descriptors = open();
  process.on("SIGHUP", () => {
    for (const descriptor of descriptors) fs.closeSync(descriptor);
    descriptors = open();
    console.log("open");
  });
  let n = 0;
  setInterval(() => {
    for (const end = n + 2; n < end; n++)
      names.forEach((name, index) => fs.writeSync(descriptors[index], name + " " + n + " " + "x".repeat(n % 60) + ";\\n"));
  }, 1);
  console.log("open");`;

test("logrotate rotates under a busy writer while the host is killed, and every line that reached a file comes out once", {
  timeout: 600_000,
}, async (context) => {
  const [logrotate, zstd] = ["logrotate", "zstd"].map((name) => program(context, name));
  const run = promisify(execFile);
  const space = workspace({
    "writer.cjs": WRITER,
    "logs/.keep": "",
    "run/input/logs.toml": 'plugin = "file"\npath = "logs/*.log*"',
    "run/output/out.toml": 'plugin = "file"\npath = "out.jsonl"\nstart = "oldest"',
  });
  const rules = NAMES.map((name) => `${space.path(`logs/${name}.log`)} {\nrotate 100\n${WAYS[name]}\n}\n`);
  space.write({ "logrotate.conf": rules.join("") });
  const options = { cwd: space.folder, isReady: ({ output }) => output.includes("open") };
  const writer = await startServer(context, process.execPath, ["writer.cjs"], options);
  const rotate = async () => {
    await run(logrotate, ["--force", "--state", space.path("state"), space.path("logrotate.conf")]);
    writer.output = "";
    writer.child.kill("SIGHUP");
    await until(() => writer.output.includes("open"));
  };

  const random = seeded(4);
  let host = await space.start();
  for (let round = 0; round < ROUNDS; round++) {
    // One rotation meets a host that is at work, one its death, and one a host that is down or catching up.
    for (let looks = 0; looks < 5; looks++) {
      const before = space.size("out.jsonl");
      await until(() => space.size("out.jsonl") > before, "the output to grow");
    }
    await rotate();
    [host] = await Promise.all([killSoon(space, host, round % 4 === 3 ? "group" : "input", random), rotate()]);
    await rotate();
  }
  await writer.stop();
  await host.kill();
  expect((await space.batch()).code).toBe(0);

  // A copy may end inside a line that is being written.
  const whole = (lines) => lines.filter((line) => line.endsWith(";"));
  const files = fs.readdirSync(space.path("logs")).map((name) => space.path(`logs/${name}`));
  const filled = files.filter((file) => fs.statSync(file).size > 0);
  const written = whole((await run(zstd, ["-dcf", ...filled], { maxBuffer: 1 << 30 })).stdout.split("\n"));
  const read = whole(space.json("out.jsonl").map(({ Payload }) => Payload));
  const distinct = new Set(read);
  expect(files.length).toBeGreaterThan(NAMES.length * ROUNDS * 3);
  expect(written.filter((line) => !distinct.has(line)).slice(0, 5), "missing").toEqual([]);
  expect(read.filter((line) => !distinct.delete(line)).slice(0, 5), "repeated").toEqual([]);
  expect(space.commands.map(({ stderr }) => stderr).join("")).not.toMatch(/cannot read/);
});
