import fs from "node:fs";
import Database from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { until, workspace } from "../../test/support/host.ts";
import { batchOf, journalAt } from "../../test/support/journal.ts";
import { seeded } from "../../test/support/random.ts";
import { RESENT } from "./dead-letters.ts";
import { floorOf } from "./disk.ts";
import { Retention } from "./retention.ts";
import { serialize } from "./saved.ts";
import { MAX_LOG_BYTES } from "./write-ahead-log.ts";

const MiB = 1 << 20;
/** One message of about 100 KB. */
const BATCH = batchOf(seeded(1), 1, 100_000, "output.a");

function kept(keys = {}, stage = "input") {
  const file = workspace().path(`${stage}.db`);
  const config = { retain: 1000, max_size: MiB, min_free: 0, ...keys };
  const said = [];
  const log = (_, text) => said.push(text.replace(/\S+\/(?=\w+\.db)/, ""));
  const journal = journalAt(file, log, config.max_size);
  const retention = new Retention(journal, { stage, file, config, log, shutDown: (text) => log("", `fatal: ${text}`) });
  onTestFinished(() => retention.close().then(() => journal.close()));
  const add = async (count) => {
    await journal.commit({ sandbox: "a", batches: Array(count).fill(BATCH) });
    await retention.grew();
  };
  const onDisk = () => fs.statSync(file).size + fs.statSync(`${file}-wal`).size;
  return { file, journal, retention, said, add, onDisk, oldest: async () => (await journal.bounds()).oldest };
}

const hold = (cursor, fullAction = "block") => ({ sandbox: `output.${fullAction}`, cursor, fullAction });

test("before the readers are known, a writer waits at max_size, and nothing is trimmed", async () => {
  const { retention, add, said, oldest } = kept();
  let count = 0;
  for (; count < 50 && !retention.isFull; count++) await add(1);
  expect([count <= 11, await oldest(), said]).toEqual([true, 0, []]);
  await retention.hold([hold(count)]);
  expect(retention.isFull).toBe(false);
});

test("each reader's own full_action decides, when it is the one that lags", async () => {
  const { retention, add, said, oldest } = kept();
  await add(40);
  await retention.hold([hold(0, "drop"), hold(5), hold(10, "shutdown")]);
  expect([await oldest(), retention.isFull]).toEqual([5, true]);
  expect(said).toEqual(["input.db is full: output.block has max_size (1 MiB) left to read; its writers wait"]);
  await retention.hold([hold(0, "drop"), hold(40), hold(10, "shutdown")]);
  expect(said.at(-1)).toMatch(/^fatal: input.db is full: output.shutdown has .* full_action is "shutdown"$/);
  await retention.hold([hold(0, "drop"), hold(40), hold(40, "shutdown")]);
  expect([(await oldest()) >= 30, retention.isFull, said.at(-1)]).toEqual([true, false, "input.db has room again"]);
});

test("what is trimmed goes back to the file system, though nothing more is written", async () => {
  const { retention, add, onDisk } = kept({ max_size: 1000 * MiB, retain: -1 });
  await add(100);
  expect(onDisk()).toBeGreaterThan(9 * MiB);
  await retention.hold([hold(99)]);
  await until(() => onDisk() < MiB / 2);
});

test("below min_free, history goes and unread messages stay; inputs wait, and analyses only for their readers", async () => {
  for (const stage of ["input", "analysis"]) {
    const { retention, add, said, oldest, onDisk } = kept({ max_size: 1000 * MiB, min_free: 2 ** 60 }, stage);
    await add(20);
    await retention.hold([hold(18, "drop")]);
    expect([await oldest(), onDisk() < MiB / 2, retention.isFull]).toEqual([18, true, true]);
    expect(said.join("\n")).toMatch(/less than min_free .*; its oldest history goes\n.*min_free.*; its writers wait$/);
    await retention.hold([hold(20)]);
    expect(retention.isFull).toBe(stage === "input");
  }
});

test("the default floor is a small part of a small disk", () => {
  expect([20 * MiB, 2 ** 40].map((total) => floorOf({ total }, undefined))).toEqual([MiB, 256 * MiB]);
});

test("dead letters go only at max_size, and those that were never sent again are reported", async () => {
  const { journal, add, said, oldest } = kept({ retain: -1, min_free: 2 ** 60 }, "output");
  await journal.commit({ sandbox: "output.a", saved: new Map([[RESENT, serialize(3)]]) });
  await add(8);
  expect([await oldest(), said]).toEqual([0, []]);
  await add(12);
  const cause = "output.db has reached max_size (1 MiB)";
  expect(said).toEqual([`output.a: its oldest ${(await oldest()) - 3} dead letters are removed, because ${cause}`]);
  expect(await journal.size()).toBeLessThan(MiB);
});

test("a reader that is stuck in a read makes commits wait, in place of a log that grows for ever", async () => {
  const { file, journal, said } = kept();
  const logSize = () => fs.statSync(`${file}-wal`).size;
  const save = (fill) => journal.commit({ sandbox: "a", saved: new Map([["state", Buffer.alloc(4 * MiB, fill)]]) });
  await save(0);
  const stuck = new Database(file, { readonly: true }).exec("BEGIN; SELECT * FROM journal");
  for (let fill = 1; logSize() <= MAX_LOG_BYTES; fill++) await save(fill);
  const size = logSize();
  const waiting = save(255);
  await until(() => said.length > 0);
  expect([said[0], logSize()]).toEqual([expect.stringContaining("another process has kept a read of it open"), size]);
  stuck.close();
  await waiting;
  expect([said[1], logSize() < 5 * MiB]).toEqual(["input.db can be written again", true]);
});
