import fs from "node:fs";
import os from "node:os";
import { describe, expect, test } from "vitest";
import { field_note } from "../../sandbox-api/library.ts";
import { need } from "../../test/support/needs.ts";
import { seeded } from "../../test/support/random.ts";
import { decode, runInput } from "../../test/support/sandbox.ts";

const MiB = 1 << 20;

/** Each string is one record, as from an input that polls a file. */
function decodeRecords(name, records, config = {}) {
  const splitter = { type: "delimiter", delimiter: "\x1e" };
  return runInput({ decoder_module: `decoders.linux.${name}`, splitter, ...config }, records.join("\x1e"));
}

function kernelFile(context, file) {
  need(context, fs.existsSync(file), file);
  return fs.readFileSync(file, "utf8");
}

describe("Heka's examples", () => {
  test("load averages come with the fields that the input adds", async () => {
    const config = { default_headers: { Fields: { FilePath: "/proc/loadavg" } } };
    const { messages } = await decodeRecords("loadavg", ["3.05 1.21 0.44 11/325 21765\n"], config);
    const Fields = { "1MinAvg": 3.05, "5MinAvg": 1.21, "15MinAvg": 0.44, NumProcesses: 11, FilePath: "/proc/loadavg" };
    expect(messages).toMatchObject([{ Type: "stats.cpustats", Severity: 7, Fields }]);
    expect(messages[0].Payload).toBeUndefined();
  });

  test("sizes of memory are in kB, and counts of pages are not", async () => {
    const data = "MemTotal: 4047616 kB\nMemFree: 3432216 kB\nBuffers: 82028 kB\nCached: 368636 kB\nHugePages_Free: 2\n";
    const { objects, messages } = await runInput({ decoder_module: "decoders.linux.meminfo" }, data);
    const Fields = { MemTotal: 4047616, MemFree: 3432216, Buffers: 82028, Cached: 368636, HugePages_Free: 2 };
    expect(messages).toMatchObject([{ Type: "stats.memstats", Fields }]);
    expect(field_note(objects[0].Fields, "Cached")).toEqual({ representation: "kB" });
    expect(field_note(objects[0].Fields, "HugePages_Free")).toBeUndefined();
  });

  test("a disk's stat file of 11 counters gives those and no more", async () => {
    const data = "   20123    11267  1094968    45148     1278     1278   206504     3348        3     4876    48356\n";
    const [{ Type, Fields }] = await decode("decoders.linux.diskstats", data);
    expect(Type).toBe("stats.diskstats");
    expect(Fields).toEqual({
      ReadsCompleted: 20123,
      ReadsMerged: 11267,
      SectorsRead: 1094968,
      TimeReading: 45148,
      WritesCompleted: 1278,
      WritesMerged: 1278,
      SectorsWritten: 206504,
      TimeWriting: 3348,
      NumIOInProgress: 3,
      TimeDoingIO: 4876,
      WeightedTimeDoingIO: 48356,
    });
  });
});

describe("this machine's kernel", () => {
  test("/proc/loadavg gives its numbers", async (context) => {
    const data = kernelFile(context, "/proc/loadavg");
    const [{ Fields }] = await decode("decoders.linux.loadavg", data);
    expect(Object.values(Fields)).toEqual(data.split(/[ /]/, 5).map(Number));
  });

  test("/proc/meminfo gives a field for each line", async (context) => {
    const data = kernelFile(context, "/proc/meminfo");
    const [{ Fields }] = await decode("decoders.linux.meminfo", data);
    expect(Object.keys(Fields)).toEqual(data.match(/^[^:\n]+/gm));
    expect(Fields.MemTotal * 1024).toBe(os.totalmem());
  });

  test("/proc/diskstats gives a message for each device, read by line or whole", async (context) => {
    const data = kernelFile(context, "/proc/diskstats");
    const rows = (data.match(/\S.*/g) ?? []).map((line) => line.split(/ +/, 20).join());
    const rowsOf = (messages) => messages.map(({ Fields }) => Object.values(Fields).join());
    expect(rowsOf(await decode("decoders.linux.diskstats", data))).toEqual(rows);
    expect(rowsOf((await decodeRecords("diskstats", [data])).messages)).toEqual(rows);
  });
});

test("a counter beyond 2^53 keeps its digits, and a column of a later kernel does no harm", async () => {
  const [{ Fields }] = await decode("decoders.linux.diskstats", `1 2 18446744073709551615${" 4".repeat(16)}`);
  expect(Fields.SectorsRead).toBe(18446744073709551615n);
  expect(Object.keys(Fields)).toHaveLength(17);
});

test("readings that follow one another in a record are a message each, and the first keeps the record", async () => {
  const data = "\nNode 0 MemTotal: 8 kB\nNode 0 MemFree: 2 kB\nNode 1 MemTotal: 9 kB\nNode 1 MemFree: 3 kB\n";
  const messages = await decode("decoders.linux.meminfo", data, { payload_keep: true, type: "memory" });
  expect(messages.map(({ Type, Payload, Fields }) => [Type, Payload, Fields])).toEqual([
    ["memory", data, { Node: 0, MemTotal: 8, MemFree: 2 }],
    ["memory", undefined, { Node: 1, MemTotal: 9, MemFree: 3 }],
  ]);
});

describe.each([
  ["loadavg", () => "0.42 0.30 0.25 2/311 9001\n"],
  ["meminfo", (index) => `Kind${index}: ${index} kB\n`],
  ["diskstats", (index) => `8 ${index} sd${index}${" 1".repeat(17)}\n`],
])("decoders.linux.%s", (name, lineOf) => {
  const OWN_REASON = /^(expected |the record (is blank|has more than))/;
  const reasonsOf = ({ messages }) => messages.filter(({ Type }) => Type === "error.decode").map((m) => m.Payload);

  test("decodes a damaged line or says what it expected", async () => {
    const random = seeded(7);
    const records = Array.from({ length: 1000 }, (_, index) => {
      const line = lineOf(index);
      const at = random.below(line.length);
      const noise = random.text([" ", "\n", ":", "/", ".", "-", "9", "é", "kB", "__proto__"], 3);
      return line.slice(0, at) + noise + line.slice(at + random.below(3));
    });
    const reasons = reasonsOf(await decodeRecords(name, records));
    expect(reasons.length).toBeGreaterThan(100);
    expect(reasons.length).toBeLessThan(1000);
    for (const reason of reasons) expect(reason).toMatch(OWN_REASON);
  });

  test("refuses hostile records of 1 MiB for reasons of its own", async () => {
    const runs = [" ", "\n", "1", "1 ", "a", ":", "a:1\n"].map((run) => run.repeat((MiB - 16) / run.length));
    const records = runs.flatMap((run) => [`${run}!`, `8 0 a${run}!`]);
    const reasons = reasonsOf(await decodeRecords(name, records));
    expect(reasons).toHaveLength(records.length);
    for (const reason of reasons) expect(reason).toMatch(OWN_REASON);
  });

  test("decodes a valid record of 1 MiB", async () => {
    const data = Array.from({ length: 16384 }, (_, index) => lineOf(index).padStart(64)).join("");
    const { failures, messages } = await decodeRecords(name, [data]);
    expect(failures).toBe(0);
    expect(name === "meminfo" ? Object.keys(messages[0].Fields) : messages).toHaveLength(16384);
  });
});
