import fs from "node:fs";
import zlib from "node:zlib";
import { expect, test } from "vitest";
import { until, workspace } from "../support/host.ts";
import { jsonLines } from "../support/sandbox.ts";

test("files and stdin are decoded in order, with failures in the stream and their count on stderr", async () => {
  const folder = workspace({ "1": '{"n":1}\noops\n', "b.log": '{"n":9007199254740993}' });
  const { code, stdout, stderr } = await folder.hindcast(["decode", "-d", "json", "1", "-", "b.log"], {
    input: '{"n":2}\n',
  });
  expect(jsonLines(stdout).map(({ Type, Fields }) => [Type === "error.decode", Fields])).toEqual([
    [false, { n: 1 }],
    [true, { data: "oops" }],
    [false, { n: 2 }],
    [false, { n: 9007199254740993n }],
  ]);
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^1 failure in 4 records/)]);
  expect(fs.readdirSync(folder.folder)).toEqual(["1", "b.log"]);
});

test("a file that cannot be read is named, and the next is still decoded, with the given splitter and encoding", async () => {
  const folder = workspace({ "a.log": Buffer.from([0x82, 0xa0, 0x3b, 0x62]) });
  const flags = ["--encoding", "shift_jis", "--splitter", "type=delimiter", "--splitter", "delimiter=;"];
  const { code, stdout, stderr } = await folder.hindcast(["decode", "-d", "payload", ...flags, "gone.log", "a.log"]);
  expect(jsonLines(stdout).map(({ Payload }) => Payload)).toEqual(["あ", "b"]);
  expect([code, stderr]).toEqual([1, "cannot read gone.log: no such file or folder\n"]);
});

test("gzip and zstd are read from files and stdin, and one that is cut short gives what it has", async () => {
  const folder = workspace({
    "a.gz": Buffer.concat([zlib.gzipSync("one\ntw"), zlib.gzipSync("o")]),
    "cut.gz": zlib.gzipSync("three\n").subarray(0, -3),
  });
  const { code, stdout, stderr } = await folder.hindcast(["decode", "-d", "payload", "a.gz", "cut.gz", "-"], {
    input: zlib.zstdCompressSync("four\n"),
  });
  expect(jsonLines(stdout).map(({ Payload }) => Payload)).toEqual(["one", "two", "three", "four"]);
  expect([code, stderr]).toEqual([1, "cannot read cut.gz: its compressed data is cut short\n"]);
});

test("a script gets its options, a record on which it hangs costs that record alone, and --strict then exits 1", async () => {
  const folder = workspace({
    "mine.ts": `export function decode(data: string) {
      const hangs = data === "hang";
      while (hangs);
      inject_message({ Payload: data, Fields: { text: read_config("text"), list: read_config("list") } });
    }`,
  });
  const args = ["decode", "-d", "mine.ts", "--strict", "-o", "text=a=${b}", "-o", "list=[1,2]"];
  const { code, stdout } = await folder.hindcast(args, { input: "hang\nfine\n" });
  expect(code).toBe(1);
  expect(jsonLines(stdout)).toMatchObject([
    { Type: "error.decode", Payload: expect.stringMatching(/instruction_limit.*mine.ts:3/) },
    { Payload: "fine", Fields: { text: "a=${b}", list: [1, 2] } },
  ]);
});

test("a line of stdin is printed before the next arrives, and a reader that leaves ends the command quietly", async () => {
  const command = workspace().spawn(["decode", "-d", "payload"]);
  command.child.stdin.write("first\n");
  await until(() => command.stdout.includes('"first"'));
  command.child.stdout.destroy();
  command.child.stdin.write("second\n");
  expect(await command.done).toMatchObject({ code: 0, stderr: "" });
});

test.each([
  [["-d", "nginx.access", "-o", "log_fromat=x"], '-o log_fromat: unknown key "log_fromat"; did you mean "log_format"?'],
  [["-d", "broken.ts"], "broken.ts:2:7: Expected identifier"],
])("decode %j exits 1 with one line that names the cause", async (args, cause) => {
  const { code, stderr } = await workspace({ "broken.ts": "\nconst = 1;" }).hindcast(["decode", ...args]);
  expect([code, stderr.split("\n")]).toEqual([1, [expect.stringContaining(cause), ""]]);
});
