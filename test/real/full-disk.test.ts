// Debian: mount
import { execFileSync, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { until, workspace } from "../support/host.ts";
import { need } from "../support/needs.ts";
import { filesIn } from "../support/rolling-file.ts";

/** A tmpfs of the test's own. Mount it before the workspace is made, so that the host is gone when it is unmounted. */
function smallDisk(context) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "hindcast-disk-"));
  const isMounted = spawnSync("mount", ["-t", "tmpfs", "-o", "size=16m", "tmpfs", folder]).status === 0;
  context.onTestFinished(() => {
    if (isMounted) execFileSync("umount", ["--lazy", folder]);
    fs.rmdirSync(folder);
  });
  need(context, isMounted, "the right to mount a tmpfs");
  const ballast = path.join(folder, "ballast");
  return {
    folder,
    /** It leaves a little room, so that the next write is cut short rather than refused. */
    fill() {
      expect(() => fs.writeFileSync(ballast, Buffer.alloc(16 << 20))).toThrow("ENOSPC");
      fs.truncateSync(ballast, fs.statSync(ballast).size - 8192);
    },
    free: () => fs.rmSync(ballast),
  };
}

const noise = () =>
  randomBytes(150_000)
    .toString("base64")
    .replace(/.{100}/g, "$&\n");
const output = (plugin, keys) => `plugin = "${plugin}"\nencoder_module = "encoders.payload"\nread_queue = "input"
  retries = { max_delay = "200ms" }\n${keys}`;
const INPUT = { "in.log": "", "run/input/in.toml": 'plugin = "file"\npath = "in.log"' };

test("while an output's disk is full the others go on, and afterwards it has no gap, even after a kill", async (context) => {
  const disk = smallDisk(context);
  const space = workspace({
    ...INPUT,
    "run/output/plain.toml": output("file", `path = "${disk.folder}/out.log"`),
    "run/output/rolled.toml": output(
      "rolling_file",
      `path = "${disk.folder}/rolled/out.gz"\nwork_dir = "${disk.folder}/work"\nrotate_interval = 0\nflush_interval = 0`,
    ),
    "run/output/spare.toml": output("file", 'path = "spare.log"'),
  });
  const hasAll = (name) => until(() => space.read(name) === space.read("in.log"), `${name} to have every line`);
  const host = await space.start();
  space.append("in.log", "before\n");
  await hasAll(`${disk.folder}/out.log`);

  disk.fill();
  space.append("in.log", noise());
  await host.says(/output.plain: cannot write .*out.log: the disk is full/);
  await host.says(/output.rolled: cannot write .*: the disk is full/);
  process.kill(host.stages().output, "SIGKILL");
  await host.says(/restarting it[\s\S]*output.plain: cannot write/);
  space.append("in.log", noise());
  await host.says(/restarting it[\s\S]*output.rolled: cannot write/);
  await hasAll("spare.log");

  disk.free();
  await hasAll(`${disk.folder}/out.log`);
  await host.says(/output.rolled: it delivers again/);
  expect((await host.stop()).code).toBe(0);
  expect(filesIn(`${disk.folder}/rolled`)).toEqual(["out.gz"]);
  expect(String(gunzipSync(fs.readFileSync(`${disk.folder}/rolled/out.gz`))) === space.read("in.log")).toBe(true);
});

test("while the journals' disk is full nothing is acknowledged, and afterwards there is no gap", async (context) => {
  const disk = smallDisk(context);
  const space = workspace({
    ...INPUT,
    "hindcast.toml": `data_path = "${disk.folder}/data"\n[journal]\nmin_free = 0`,
    "run/input/web.toml": 'plugin = "http"\naddress = "127.0.0.1:0"',
    "run/output/plain.toml": output("file", 'path = "out.log"'),
  });
  const host = await space.start();
  const [, address] = await host.says(/listening on (\S+)/);
  space.append("in.log", "before\n");
  await until(() => space.read("out.log") === "before\n");

  disk.fill();
  // A journal at rest empties its log, so the request must be larger than the room which that can make.
  const [posted, written] = [Array.from({ length: 12 }, noise).join(""), noise()];
  let status;
  const posting = fetch(`http://${address}/`, { method: "POST", body: posted }).then((reply) => {
    status = reply.status;
  });
  await host.says(/cannot write .*input.db: .*disk is full/);
  space.append("in.log", written);
  // Another process has the time to start and to read the journal.
  expect((await space.cat()).map(({ Payload }) => Payload)).toEqual(["before"]);
  expect([status, space.read("out.log")]).toEqual([undefined, "before\n"]);

  disk.free();
  await posting;
  expect(status).toBeLessThan(300);
  await host.says(/input.db can be written again/);
  await until(() => space.read("out.log").length >= `before\n${posted}${written}`.length);
  expect((await host.stop()).code).toBe(0);
  for (const text of [posted, written]) {
    const own = new Set(text.split("\n"));
    expect(
      `${space
        .lines("out.log")
        .filter((line) => own.has(line))
        .join("\n")}\n` === text,
    ).toBe(true);
  }
});

test("a journal gives up its history to leave min_free, then its input waits, and nothing is lost", async (context) => {
  const disk = smallDisk(context);
  const space = workspace({
    ...INPUT,
    "hindcast.toml": `data_path = "${disk.folder}/data"\n[journal]\nmin_free = "6MiB"`,
    "run/output/plain.toml": output("file", 'path = "out.log"'),
  });
  const add = (count) => space.append("in.log", Array.from({ length: count }, noise).join(""));
  const hasAll = () => until(() => space.size("out.log") === space.size("in.log"), "the output to have every line");
  const host = await space.start();
  // This is more than the whole disk holds.
  add(120);
  await hasAll();
  await host.says(/input.db has less than min_free \(6 MiB\) left; its oldest history goes/);
  await until(() => fs.statfsSync(disk.folder).bavail * fs.statfsSync(disk.folder).bsize >= 6 << 20);

  // Somebody else takes the disk, bit by bit, and the journal gives way.
  const ballast = `${disk.folder}/ballast`;
  await until(() => {
    const { bavail, bsize } = fs.statfsSync(disk.folder);
    if (bavail * bsize > 5 << 20) fs.appendFileSync(ballast, Buffer.alloc(1 << 20));
    return space.size(`${disk.folder}/data/input.db`) < 200_000 && bavail * bsize <= 5 << 20;
  });
  add(20);
  await host.says(/min_free .* no history left to give up; its writers wait/);
  expect(space.size("out.log")).toBeLessThan(space.size("in.log"));

  disk.free();
  await hasAll();
  expect(space.read("out.log") === space.read("in.log")).toBe(true);
  expect(host.stderr).not.toContain("the disk is full");
});
