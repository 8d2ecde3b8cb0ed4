import fs from "node:fs";
import { gunzipSync, zstdDecompressSync } from "node:zlib";
import { afterEach, expect, test, vi } from "vitest";
import { accessLine, accessLog } from "../../test/support/access-log.ts";
import { need } from "../../test/support/needs.ts";
import { checked, filesIn, RollingWorker } from "../../test/support/rolling-file.ts";
import { SinkClosed } from "../sink.ts";

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

const at = (time) => vi.setSystemTime(`2024-03-05T${time}Z`);
const crash = () => {
  throw new Error("crash");
};

test("every placeholder is filled in, and a file is invisible until it is finished", async () => {
  at("09:07:02");
  const path =
    "{{.Year}}/{{.Month}}{{.Day}}/{{.Hostname}}/{{.Hour}}{{ .Minute }}{{.Second}}.{{.Index}}.{{.Rotation}}/{{.UUID}}.{{.Field1}}.{{.Field0}}";
  const worker = new RollingWorker({ path, fields: ["Type", "Fields[status]"] });
  await worker.deliver([["one", "web", 200]]);
  expect(worker.visible()).toEqual([]);
  await worker.deliver([["two\n", "web", 200]], "end");
  expect(Object.entries(worker.contents())).toEqual([
    [expect.stringMatching(/^2024\/0305\/web-1\/090702\.0000\.000000\/[0-9a-f-]{36}\.200\.web$/), "one\ntwo\n"],
  ]);
  expect(worker.workFiles()).toEqual([]);
});

test("no value leads out of its folder, and different values get different files", async () => {
  const values = [
    "..",
    ".",
    "../../x",
    "/etc/x",
    "a\\b",
    "a/b",
    "a%2Fb",
    "nul\0\n",
    "-rf",
    "-",
    "é",
    "\ud83d",
    "",
    [1],
  ];
  values.push("{{.Year}}$&", "é".repeat(5000), `${"é".repeat(5000)}!`, "/".repeat(64));
  const worker = new RollingWorker({ path: "{{.Field0}}/{{.Field0}}", fields: "Fields[x]" });
  await worker.deliver(
    values.map((value, index) => [String(index), value]),
    "end",
  );
  const contents = worker.contents();
  expect(filesIn(worker.space.folder)).toHaveLength(values.length);
  expect(Object.keys(contents).filter((name) => /^([^/.][^/]{0,63})\/\1$/.test(name))).toHaveLength(values.length);
  expect(contents).toMatchObject({
    "%2E./%2E.": "0\n",
    "%2Drf/%2Drf": "8\n",
    "-/-": "9\n",
    "é/é": "10\n",
    "_/_": "12\n",
  });
});

test.for([
  ["log", (bytes) => bytes],
  ["gz", gunzipSync],
  ["zst", zstdDecompressSync],
])("an interval without a message gives a valid empty .%s file, unless those are discarded", async ([type, decode]) => {
  for (const discard_empty_files of [false, true]) {
    at("10:00:50");
    const worker = new RollingWorker({ path: `{{.Minute}}.${type}`, rotate_interval: "1m", discard_empty_files });
    await worker.deliver(["first"]);
    at("10:00:59.999");
    await worker.tend();
    expect(worker.visible()).toEqual([]);
    at("10:01:00");
    await worker.tend();
    expect(worker.visible()).toEqual([`00.${type}`]);
    at("10:02:00");
    await worker.deliver(["second"]);
    at("10:03:00");
    await worker.deliver(["third"], "stop");
    const empty = discard_empty_files ? {} : { [`01.${type}`]: "" };
    expect(worker.contents(decode)).toEqual({
      [`00.${type}`]: "first\n",
      ...empty,
      [`02.${type}`]: "second\n",
      [`03.${type}`]: "third\n",
    });
  }
});

test("rotate_size cuts a large batch between records, close to the size", async () => {
  const plain = new RollingWorker({ path: "{{.Rotation}}", rotate_size: 8 });
  await plain.deliver(["abc", "def", "two\nlines", "g", "h"]);
  expect(plain.contents()).toEqual({ "000000": "abc\ndef\n", "000001": "two\nlines\n" });

  const lines = Array.from({ length: 5000 }, (_, n) => accessLine(n));
  const packed = new RollingWorker({ path: "{{.Rotation}}.gz", rotate_size: 12_000 });
  await packed.deliver(lines, "end");
  const sizes = packed.visible().map((name) => fs.statSync(packed.space.path(`out/${name}`)).size);
  expect(sizes.length).toBeGreaterThan(3);
  expect(sizes.slice(0, -1).filter((size) => size < 12_000 || size > 15_000)).toEqual([]);
  expect(Object.values(packed.contents(gunzipSync)).join("")).toBe(lines.join(""));
});

test("the level and the window change how well it compresses, and a large window needs no special reader", async () => {
  const text = accessLog(2000).trim();
  const sizeWith = async (path, options) => {
    const worker = new RollingWorker({ path, ...options });
    await worker.deliver([text, text], "end");
    const bytes = fs.readFileSync(worker.space.path(`out/${path}`));
    expect(String((path.endsWith("gz") ? gunzipSync : zstdDecompressSync)(bytes)) === `${text}\n${text}\n`).toBe(true);
    return bytes.length;
  };
  expect(await sizeWith("a.gz", { gzip_compression_level: 1 })).toBeGreaterThan(await sizeWith("a.gz"));
  expect(await sizeWith("a.zst", { zstd_compression_level: 19 })).toBeLessThan(await sizeWith("a.zst"));
  expect(await sizeWith("a.zst", { zstd_window_log: 31 })).toBeLessThan(
    0.6 * (await sizeWith("a.zst", { zstd_window_log: 10 })),
  );
});

test("beyond max_open_files, the file written longest ago is finished", async () => {
  const worker = new RollingWorker({ path: "{{.Field0}}", fields: "Type", max_open_files: 2 });
  for (const key of "abac") await worker.deliver([[key, key]]);
  expect(worker.contents()).toEqual({ b: "b\n" });
  expect(worker.workFiles()).toHaveLength(2);
});

test("a name that is taken is never overwritten, even if it is taken after the intent", async () => {
  const worker = new RollingWorker({ path: "web.example.log" });
  await worker.deliver(["first"], "end");
  await worker.deliver(["second"]);
  worker.afterCommit = () => {
    worker.space.write({ [`out/${worker.sink.state().closed[0].intent.name}`]: "a stranger's\n" });
    worker.afterCommit = () => {};
  };
  await worker.tend("end");
  const tag = `000001-${worker.sink.state().uuid.slice(0, 8)}`;
  expect(worker.contents()).toEqual({
    "web.example.log": "first\n",
    [`web.example-${tag}.log`]: "a stranger's\n",
    [`web.example-${tag}-2.log`]: "second\n",
  });
});

test("recovery takes back what was not committed, and leaves other workers' files alone", async () => {
  const config = { path: "{{.Field0}}.gz", fields: "Type" };
  const worker = new RollingWorker(config);
  const neighbour = new RollingWorker(config, worker.space);
  await neighbour.deliver([["other", "c"]]);
  await worker.deliver([["kept", "a"]]);
  await worker.send([
    ["a long line that was never committed", "a"],
    ["neither was this", "b"],
  ]);
  worker.restart();
  await worker.deliver([["again", "a"]], "end");
  await neighbour.tend("end");
  expect(worker.contents(gunzipSync)).toEqual({ "a.gz": "kept\nagain\n", "c.gz": "other\n" });
  expect(worker.workFiles()).toEqual([]);
});

test.for([
  ["before the link", (worker) => Object.assign(worker, { afterCommit: crash }), 0],
  ["before the unlink", () => vi.spyOn(fs, "unlinkSync").mockImplementationOnce(crash), 1],
  [
    "before the last commit",
    (worker) => Object.assign(worker, { beforeCommit: () => worker.visible()[0] && crash() }),
    1,
  ],
])("after a crash %s a file appears once, also if a reader has moved it away", async ([, arrange, shown]) => {
  for (const isTaken of [false, true]) {
    const worker = new RollingWorker({ path: "a.log" });
    await worker.deliver(["one"]);
    arrange(worker);
    await expect(worker.tend("end")).rejects.toThrow("crash");
    expect(worker.visible()).toHaveLength(shown);
    if (isTaken && shown) fs.renameSync(worker.space.path("out/a.log"), worker.space.path("taken.log"));
    worker.restart();
    await worker.tend();
    expect(filesIn(worker.space.folder).map((name) => worker.space.read(name))).toEqual(["one\n"]);
    expect(worker.workFiles()).toEqual([]);
  }
});

test("a send that fails for one file is taken back from all, so that its retry repeats nothing", async () => {
  const worker = new RollingWorker({ path: "{{.Field0}}", fields: "Type" });
  await worker.deliver([["1", "a"]]);
  const batch = ["a", "b", "c"].map((key) => ["2", key]);
  const { open } = fs.promises;
  const full = Object.assign(new Error(), { code: "ENOSPC", syscall: "open" });
  const spy = vi.spyOn(fs.promises, "open");
  spy.mockImplementation((file, flags) => (file.endsWith(".2") ? Promise.reject(full) : open(file, flags)));
  await expect(worker.send(batch)).rejects.toThrow(/^cannot write .*: the disk is full$/);
  expect(worker.workFiles().map((file) => worker.space.read(file))).toEqual(["1\n"]);
  spy.mockRestore();
  await worker.deliver(batch, "end");
  expect(worker.contents()).toEqual({ a: "1\n2\n", b: "2\n", c: "2\n" });
});

test("after the config is edited, a file that was begun is finished as it was begun", async () => {
  const worker = new RollingWorker({ path: "old/a.log" });
  await worker.deliver(["plain"]);
  worker.restart({ path: "new/a.gz", work_dir: worker.space.path("work") });
  await worker.deliver(["packed"], "end");
  expect(worker.visible()).toEqual(["new/a.gz", "old/a.log"]);
  expect(worker.space.read("out/old/a.log")).toBe("plain\n");
  expect(String(gunzipSync(fs.readFileSync(worker.space.path("out/new/a.gz"))))).toBe("packed\n");
});

test("a work file that something else cuts or removes is reported, and never shown", async () => {
  const worker = new RollingWorker({ path: "{{.Field0}}.gz", fields: "Type" });
  await worker.deliver(["a", "b"].map((key) => ["lost", key]));
  const [cut, removed] = worker.workFiles();
  fs.truncateSync(cut, 5);
  fs.rmSync(removed);
  await worker.deliver([["new", "a"]], "end");
  expect(worker.contents(gunzipSync)).toEqual({ "a.gz": "new\n" });
  expect(worker.workFiles()).toEqual([cut]);
  expect(worker.logs).toEqual([
    expect.stringMatching(/^error .* cut from \d+ to 5 bytes .* a\.gz$/),
    expect.stringMatching(/^error .* removed .* b\.gz$/),
  ]);
});

test("a work_dir on another file system stops the output before it takes a message", async (context) => {
  const worker = new RollingWorker({ path: "a.gz" });
  const other = fs.statSync("/dev/shm", { throwIfNoEntry: false });
  need(context, other && other.dev !== fs.statSync(worker.space.folder).dev, "a second file system at /dev/shm");
  const work_dir = fs.mkdtempSync("/dev/shm/hindcast-test-");
  context.onTestFinished(() => fs.rmSync(work_dir, { recursive: true }));
  worker.restart({ work_dir });
  const error = await worker.tend().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(SinkClosed);
  expect(error.message).toMatch(/work_dir \(\/dev\/shm\/.*\) is on another file system than path .*; set work_dir/);
});

test.for([
  [{ path: "{{.year}}.gz" }, 'no placeholder {{.year}}; did you mean "Year"?'],
  [{ path: "{{Year}}.gz" }, "{{Year}} is no placeholder; write one as in {{.Year}}"],
  [{ path: "{{.Field0}}" }, "{{.Field0}} needs its entry in fields"],
  [{ path: "{{.Field0}}", fields: "status" }, 'write "Fields[status]"'],
  [{ path: "a", fields: "Type" }, "put {{.Field0}} in path"],
  [{ path: "out/" }, "must end in a file's name"],
  [{ path: "{{.Year}}/../../a" }, 'no ".." after a placeholder'],
  [{ path: "{{.Field0}}".repeat(4), fields: "Type" }, "may exceed 220 bytes"],
  [{ path: "a.zst", zstd_window_log: 9 }, "0, or from 10 to 31"],
  [{ path: "a", upload: {} }, "exactly one of"],
  [{ path: "a", upload: { s3: { bucket: "s3://logs/web" } } }, "give its bare name"],
  [{ path: "a", upload: { hdfs: { url: "hdfs://127.0.0.1", folder: "/" } } }, "http or https URL"],
  [{ path: "a", upload: { hdfs: { url: "http://127.0.0.1", folder: "logs" } } }, 'must start with "/"'],
  [{ path: "a", upload: { hdfs: { url: "http://127.0.0.1", folder: "/", tls: {} } } }, "tls needs an https url"],
  [{ path: "a", upload: { command: "cp -t /backup" } }, "must list a program and its arguments"],
  [{ path: "a", upload: { command: ["cp", "{{.File}}"] } }, "there are: {{.Path}}, {{.Name}}"],
  [{ path: "a", upload: { command: ["cp"] } }, "path needs {{.Rotation}}"],
  [{ path: "{{.Rotation}}", upload: { command: ["cp"] } }, "path needs {{.UUID}}"],
])("the config %j is refused", ([config, message]) => {
  expect(() => checked(config, 2)).toThrow(message);
});
