import fs from "node:fs";
import zlib from "node:zlib";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { until, workspace } from "../../test/support/host.ts";
import { firstDifference, MemoryInput, numbered } from "../../test/support/memory-intake.ts";
import * as file from "./file.ts";

function setUp(files, patterns = "a.log*", options = {}, settings = {}) {
  const space = workspace(files);
  const path = [patterns].flat().map((one) => (one.startsWith("!") ? `!${space.path(one.slice(1))}` : space.path(one)));
  const input = new MemoryInput(file, { path, ...options }, { dataPath: space.path("data"), ...settings });
  Object.assign(space, {
    move: (from, to) => fs.renameSync(space.path(from), space.path(to)),
    copy: (from, to) => fs.copyFileSync(space.path(from), space.path(to)),
    remove: (name) => fs.rmSync(space.path(name)),
    age: (name, seconds) => fs.utimesSync(space.path(name), new Date(), Date.now() / 1000 - seconds),
    /** Waits until the input has given every file a turn since now. */
    async looked() {
      for (const mark of ["first", "second"].map((word) => `${word} ${input.records.length}`)) {
        space.append("mark", `${mark}\n`);
        await input.upTo(mark);
      }
    },
    seen: () => input.records.filter((_, index) => !input.facts[index].path.endsWith("/mark")),
  });
  return [space, input];
}

describe("following", () => {
  test("a line that is written in two parts is one record", async () => {
    const [space, input] = setUp({ "a.log": "zero\nfirst ha" });
    await input.start().upTo("zero");
    space.append("a.log", "lf\n");
    expect(await input.upTo("first half")).toEqual(["zero", "first half"]);
  });

  test("in a batch run a last line without a newline is a record, after a wait if it has only just been written", async () => {
    const [space, input] = setUp({ "a.log": "zero\nfirst ha" });
    // A time ahead stands for "just now" however slowly this test runs.
    space.age("a.log", -60);
    input.onPush = () => input.records.length === 1 && space.append("a.log", "lf\nlast");
    expect(await input.batch()).toEqual(["zero", "first half", "last"]);
    expect(await input.batch()).toEqual([]);
  });

  test("files that match later are read, also in new folders, and each record has its path", async () => {
    const [space, input] = setUp({}, ["logs/**/*.log", "!logs/**/debug.log"], { poll_interval: "20ms" });
    input.start();
    await until(() => input.logs.some((line) => line.includes("no file matches")));
    space.write({ "logs/web/debug.log": "no\n", "logs/web/a.log": "one\n", "logs/b.txt": "no\n" });
    await input.upTo("one");
    space.write({ "logs/db/b.log": "two\n" });
    expect(await input.upTo("two")).toEqual(["one", "two"]);
    expect(input.facts).toEqual([{ path: space.path("logs/web/a.log") }, { path: space.path("logs/db/b.log") }]);
  });

  test("a file truncated between two polls is read again from its start", async () => {
    const [space, input] = setUp({ "a.log": "one\ntwo\n" });
    await input.start().upTo("two");
    space.write({ "a.log": "three\nfour\n" });
    expect(await input.upTo("four")).toEqual(["one", "two", "three", "four"]);
  });

  test("a file rewritten in the middle of a read is read from its start", async () => {
    const [before, after] = [numbered("old", 20_000), numbered("new!", 20_000)];
    const [space, input] = setUp({ "a.log": before.text });
    let count;
    input.onPush = () => {
      if (!count) space.write({ "a.log": after.text });
      count ??= input.records.length;
    };
    expect(firstDifference(await input.batch(), [...before.lines.slice(0, count), ...after.lines])).toBeUndefined();
  });

  test("a new file with a deleted file's inode is read from its start", async () => {
    const [space, input] = setUp({ "a.log": "one\n" });
    await input.batch();
    // To the input, a renamed and rewritten file is just that.
    space.move("a.log", "a.log-b");
    space.write({ "a.log-b": "a longer line\n" });
    expect(await input.batch()).toEqual(["a longer line"]);
  });

  test("a compressed copy is known also when another log has got the original's inode", async () => {
    const [space, input] = setUp({ "a.log": "one\n" }, "*");
    await input.batch();
    space.move("a.log", "b.log");
    space.write({ "a.log.1.gz": zlib.gzipSync("one\n"), "b.log": "two\n" });
    expect(await input.batch()).toEqual(["two"]);
  });

  test("a line that is written again after the file was seen empty is read again", async () => {
    const [space, input] = setUp({});
    for (const text of ["ok\n", "", "ok\n"]) {
      space.write({ "a.log": text });
      await input.batch();
    }
    expect(input.records).toEqual(["ok", "ok"]);
  });

  test("a file that is replaced by a longer version of itself goes on where it was", async () => {
    const [space, input] = setUp({ "a.log": "one\n", next: "one\ntwo\n" });
    await input.batch();
    space.move("next", "a.log");
    expect(await input.batch()).toEqual(["two"]);
  });

  test("a file that is deleted while it is open is read to its end", async () => {
    const [space, input] = setUp({ "a.log": "one\n" });
    await input.start().upTo("one");
    space.append("a.log", "two\nthree");
    space.remove("a.log");
    expect(await input.upTo("three")).toEqual(["one", "two", "three"]);
  });

  test("a hole of NUL bytes is passed over, and a line that is too long is one failure", async () => {
    const hole = Buffer.alloc(2 << 20);
    const [, input] = setUp({ "a.log": Buffer.concat([hole, Buffer.from(`back\n${"y".repeat(5 << 20)}\nafter\n`)]) });
    expect(await input.batch()).toEqual([
      "back",
      { reason: expect.stringContaining("max_record_size"), data: expect.stringMatching(/^y+$/) },
      "after",
    ]);
  });

  const bom = "\ufeff";
  test.each([
    ["UTF-16LE with a mark", (text) => Buffer.from(bom + text, "utf16le"), "Ċ"],
    ["UTF-16BE with a mark", (text) => Buffer.from(bom + text, "utf16le").swap16(), "Ċ"],
    ["UTF-8 with a mark", (text) => Buffer.from(bom + text), "Ċ"],
    ["CRLF", (text) => Buffer.from(text.replaceAll("\n", "\r\n")), "Ċ"],
    ["Latin-1", (text) => Buffer.from(text, "latin1"), "é"],
  ])("%s gives the same records, also after a restart in mid-file and compressed", async (_name, encode, letter) => {
    const lines = ["one", "two", "three"].map((word) => word + letter);
    const bytes = encode(`${lines.join("\n")}\n`);
    const cut = encode(`${lines[0]}\n`).length + 3;
    const [space, input] = setUp({ "a.log": bytes.subarray(0, cut) }, "*");
    await input.start().upTo(lines[0]);
    await input.stop();
    space.append("a.log", bytes.subarray(cut));
    await input.batch();
    space.write({ "b.gz": zlib.gzipSync(bytes) });
    await input.batch();
    expect(input.records).toEqual([...lines, ...lines]);
  });
});

describe.each([
  ["short files", 2],
  ["long files", 300],
])("rotation of %s", (_name, count) => {
  const [first, second, third] = ["first", "second", "third"].map((name) => numbered(name, count));
  const all = [...first.lines, ...second.lines, ...third.lines];

  const rename = (space) => {
    space.move("a.log", "a.log.1");
    space.write({ "a.log": "" });
  };
  const copyTruncate = (space) => {
    space.copy("a.log", "a.log.1");
    fs.truncateSync(space.path("a.log"));
  };
  const compress = (space) => {
    space.write({ "a.log.1.gz": zlib.gzipSync(space.read("a.log.1")) });
    space.remove("a.log.1");
  };
  const WAYS = {
    rename: [rename],
    copytruncate: [copyTruncate],
    "rename and gzip": [rename, compress],
    "copytruncate and gzip": [copyTruncate, compress],
  };
  const cases = Object.keys(WAYS).flatMap((way) =>
    ["a.log", "a.log*"].flatMap((pattern) => ["running", "stopped"].map((state) => [way, pattern, state])),
  );

  test.each(cases)(
    "by %s, with the path %s, while %s, gives each line once and in order",
    async (way, pattern, state) => {
      const [space, input] = setUp({ "a.log": first.text }, pattern);
      await input.start().upTo(first.lines.at(-1));
      if (state === "stopped") await input.stop();
      space.append("a.log", second.text);
      for (const step of WAYS[way]) step(space);
      space.append("a.log", third.text);
      if (state === "stopped") input.start();
      await input.upTo(all.at(-1));
      await input.stop();
      await input.batch();
      expect(input.records).toEqual(all);
    },
  );

  test("a writer's lines through its old descriptor come before the new file's, even if they are later", async () => {
    const [space, input] = setUp({ "a.log": first.text }, "a.log");
    await input.batch();
    rename(space);
    space.append("a.log", third.text);
    space.age("a.log", 5);
    space.append("a.log.1", second.text);
    await input.batch();
    expect(input.records).toEqual(all);
  });

  test("a copy is not read while it is being made, nor when the original was read beyond its end", async () => {
    const [space, input] = setUp({ "a.log": first.text, mark: "" }, ["a.log*", "mark"]);
    input.start();
    for (const share of [0, 0.6, 1]) {
      space.write({ "a.log.1": first.text.slice(0, first.text.length * share) });
      await space.looked();
    }
    space.append("a.log", second.text);
    await input.upTo(second.lines.at(-1));
    await input.stop();
    space.write({ "a.log": third.text });
    await input.batch();
    compress(space);
    await input.batch();
    expect(space.seen()).toEqual(all);
  });

  test("a file is not read again while it is being compressed, or expanded", async () => {
    const [space, input] = setUp({ "a.log.1": first.text, mark: "" }, ["a.log*", "mark"]);
    const packed = zlib.gzipSync(first.text);
    input.start();
    for (const length of [1, 5, 15, packed.length - 12, packed.length]) {
      space.write({ "a.log.1.gz": packed.subarray(0, length) });
      await space.looked();
    }
    space.remove("a.log.1");
    await space.looked();
    space.write({ "a.log.1": first.text });
    await space.looked();
    space.remove("a.log.1.gz");
    await space.looked();
    expect([space.seen(), input.logs]).toEqual([first.lines, []]);
  });

  test("files that begin alike, or are alike under unrelated names, are all read", async () => {
    const [space, input] = setUp({ "a.log": first.text + second.text, "b.log": first.text + second.text }, "*");
    expect(await input.batch()).toHaveLength(4 * count);
    space.remove("a.log");
    space.write({ "a.log.1": `${first.text}short\n`, "a.log": first.text + third.text });
    space.age("a.log.1", -1);
    expect(await input.batch()).toEqual([...first.lines, "short", ...first.lines, ...third.lines]);
  });
});

describe("rotated files", () => {
  test("are read oldest first, and by their numbers where their times agree", async () => {
    const names = ["b-2024-03-04.log", "b-2024-03-05.log", "a.log.10.gz", "a.log.9.zst", "a.log.2", "a.log.1", "a.log"];
    const packs = { gz: zlib.gzipSync, zst: zlib.zstdCompressSync };
    const pack = (name) => (packs[name.split(".").at(-1)] ?? String)(`${name}\n`);
    const [space, input] = setUp(Object.fromEntries(names.map((name) => [name, pack(name)])), "*");
    for (const name of names) fs.utimesSync(space.path(name), 0, name.startsWith("b") ? 1000 : 2000);
    expect(await input.batch()).toEqual(names);
    expect(input.progress.done).toBe(input.progress.total);
  });

  test("that say the same each day are all read", async () => {
    const [space, input] = setUp({ "a.log.2": "ok\n", "a.log.1": "ok\n", "a.log": "ok\n" });
    for (const days of [1, 2]) space.age(`a.log.${days}`, days * 86_400);
    expect(await input.batch()).toHaveLength(3);
    space.move("a.log", "a.log.0");
    space.write({ "a.log": "ok\n" });
    space.remove("a.log.2");
    expect(await input.batch()).toEqual(["ok"]);
  });

  test("give their unfinished last line after rotate_wait", async () => {
    const [space, input] = setUp({ "a.log": "one\ntw" }, "a.log", { rotate_wait: "50ms", poll_interval: "1h" });
    await input.start().upTo("one");
    space.move("a.log", "a.log.1");
    expect(await input.upTo("tw")).toEqual(["one", "tw"]);
  });

  test("are found behind a link, also if they were empty when last seen", async () => {
    const [space, input] = setUp({ "pods/0.log": "", mark: "" }, ["a.log", "mark"]);
    fs.symlinkSync(space.path("pods/0.log"), space.path("a.log"));
    input.start();
    await space.looked();
    await input.stop();
    space.append("pods/0.log", "one\n");
    space.move("pods/0.log", "pods/0.log.20240305-100000");
    space.write({ "pods/0.log": "two\n" });
    expect(await input.batch()).toEqual(["one", "two"]);
  });
});

describe.each([
  ["gzip", zlib.gzipSync],
  ["zstd", zlib.zstdCompressSync],
])("%s", (_name, pack) => {
  const { lines, text } = numbered("line", 60_000);

  test("is resumed inside, across members that end in mid-line, and is not opened again once it is read", async () => {
    const members = [text.slice(0, 700_001), text.slice(700_001, -1)].map((part) => pack(part));
    const [space, input] = setUp({ "a.log.z": Buffer.concat(members) });
    space.age("a.log.z", 60);
    input.onPush = () => input.halting.abort();
    let runs = 0;
    while ((await input.batch()).length > 0) runs++;
    expect(runs).toBeGreaterThan(4);
    expect(firstDifference(input.records, lines)).toBeUndefined();
    input.settings.framer = () => expect.unreachable();
    expect(await input.batch()).toEqual([]);
  });

  test("that is cut short fails a batch run after the other files, and is resumed when the rest comes", async () => {
    const packed = pack(text);
    const [space, input] = setUp({ "a.log.z": packed.subarray(0, packed.length / 2), "a.log": "other\n" });
    await expect(input.batch()).rejects.toThrow(/a\.log\.z: its compressed data is cut short/);
    expect(input.records).toContain("other");
    space.append("a.log.z", packed.subarray(packed.length / 2));
    await input.batch();
    expect(firstDifference(input.records.toSpliced(input.records.indexOf("other"), 1), lines)).toBeUndefined();
  });

  test("that grows by members is followed", async () => {
    const [space, input] = setUp({ "a.log.z": pack("one\n") });
    await input.start().upTo("one");
    space.append("a.log.z", pack("two\n"));
    expect(await input.upTo("two")).toEqual(["one", "two"]);
  });
});

describe("many files", () => {
  test("a thousand are followed with few descriptors, and a change to one makes the input look at that one alone", async () => {
    const names = Array.from({ length: 1000 }, (_, n) => `logs/${n}.log`);
    const files = Object.fromEntries(names.map((name) => [name, `${name}\n`]));
    const [space, input] = setUp(files, "logs/*.log", { poll_interval: "1h" });
    const descriptors = () => fs.readdirSync("/proc/self/fd").length;
    const before = descriptors();
    input.start();
    await until(() => input.records.length === 1000);
    expect(descriptors() - before).toBeLessThan(80);

    const write = (n) => {
      space.append(names[n], `again ${n}\n`);
      return input.upTo(`again ${n}`);
    };
    await write(0);
    const stats = vi.spyOn(fs, "statSync");
    onTestFinished(() => stats.mockRestore());
    for (let n = 1; n <= 20; n++) await write(n);
    // One listing may have been due.
    expect(stats.mock.calls.length).toBeLessThan(1500);
    expect(stats.mock.calls.length).toBeGreaterThanOrEqual(20);
  });

  test("a file that grows faster than it is read does not starve the others, nor does a large archive", async () => {
    const { text } = numbered("busy", 6000);
    const files = { "w-1.log": text.repeat(10), "w-2.log": "", "old.gz": zlib.gzipSync(text.repeat(60)), "q.log": "" };
    const [space, input] = setUp(files, "*");
    const seen = [];
    input.onPush = () => {
      seen.push(input.facts[0].path.split("/").at(-1));
      input.records.length = input.facts.length = 0;
      space.append("w-1.log", text);
      if (seen.length === 1) for (const name of ["w-2.log", "q.log"]) space.append(name, "quiet\n");
    };
    input.start();
    await until(() => seen.includes("w-2.log") && seen.includes("q.log"));
    await input.stop();
    expect(seen.slice(0, seen.indexOf("q.log")).filter((name) => name === "old.gz").length).toBeLessThan(40);
  });
});

describe("what cannot be read", () => {
  test("data_path is never read, by a glob, through a link, or by name", async () => {
    const [space, input] = setUp({ "real/input.db": "no\n", "real/deep/x": "no\n", "logs/a.log": "yes\n" }, "**");
    fs.symlinkSync("real", space.path("data"));
    fs.symlinkSync("../real/input.db", space.path("logs/file-link"));
    fs.symlinkSync("../data/deep", space.path("logs/folder-link"));
    expect(await input.batch()).toEqual(["yes"]);
    input.values.path = [space.path("logs/file-link")];
    await expect(input.batch()).rejects.toThrow("it is in data_path");
  });

  test("a missing file or a folder fails a batch run once the others are read, and xz is passed over", async () => {
    const files = { "a.log": "one\n", "logs/b.xz": Buffer.from("fd377a585a000004e6d60a", "hex") };
    const [, input] = setUp(files, ["gone.log", "logs", "logs/*", "a.log"]);
    await expect(input.batch()).rejects.toThrow(/gone.log: no such file; .*logs: it is a folder; try ".*logs\/\*"/);
    expect([input.records, input.logs]).toEqual([["one"], [expect.stringMatching(/b.xz is passed over: .* xz/)]]);
  });

  test("standard input cannot stand beside a path", () => {
    expect(() => new MemoryInput(file, { path: ["-", "a.log"] })).toThrow("cannot stand beside");
  });
});
