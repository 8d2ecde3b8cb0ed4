import fs from "node:fs";
import { expect, test } from "vitest";
import { until, workspace } from "../test/support/host.ts";
import { MemoryInput } from "../test/support/memory-intake.ts";
import * as poll from "./poll.ts";

test("a file of /proc, which claims to be empty, is one record in a batch run", async () => {
  const input = new MemoryInput(poll, { file_path: "/proc/version" });
  expect(await input.batch()).toEqual([fs.readFileSync("/proc/version", "utf8")]);
  expect(input.facts).toEqual([{ path: "/proc/version", ticker_interval: 5 }]);
});

test("a file is read whole at each tick, changed or not, and its absence is logged once", async () => {
  const space = workspace({ steady: "a\nb\n", next: "here\n" });
  const input = new MemoryInput(poll, { path: [space.path("steady"), space.path("late")] }, { tickerInterval: 0.01 });
  input.start();
  await until(() => input.records.length >= 3);
  fs.renameSync(space.path("next"), space.path("late"));
  expect(new Set(await input.upTo("here\n"))).toEqual(new Set(["a\nb\n", "here\n"]));
  expect(input.logs).toEqual([expect.stringMatching(/^warn cannot read .*late: no such file$/)]);
});

test("a splitter cuts each file, one that is too long is a failure, and one in data_path fails a batch run", async () => {
  const space = workspace({ "a/stat": "1\n2", "b/stat": "y".repeat(200_000), "data/stat": "no\n" });
  const settings = { splitter: { type: "lines" }, maxRecordSize: 1000, dataPath: space.path("data") };
  const input = new MemoryInput(poll, { path: [space.path("*/stat"), space.path("data/stat")] }, settings);
  await expect(input.batch()).rejects.toThrow("it is in data_path");
  expect(input.records).toMatchObject(["1", "2", { reason: expect.stringContaining("max_record_size") }]);
});
