import fs from "node:fs";
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { workspace } from "../../test/support/host.ts";
import { batchOf, journalAt } from "../../test/support/journal.ts";
import { seeded } from "../../test/support/random.ts";
import { rebuild } from "./salvage/rebuild.ts";

const SANDBOXES = ["input.a", "input.b"];
const SIZES = [10, 3000, 17_000, 50_000];

/** The model is a list of batches and a table of values, with checksums in place of bytes. */
function after({ head, batches, saved }, commit) {
  const next = { head, batches: [...batches], saved: { ...saved } };
  for (const { count, bytes } of commit.batches) {
    next.batches.push({ first: next.head, end: next.head + count, sum: crc32(bytes) });
    next.head += count;
  }
  for (const [key, value] of commit.saved) {
    if (value) next.saved[`${commit.sandbox} ${key}`] = crc32(value);
    else delete next.saved[`${commit.sandbox} ${key}`];
  }
  return next;
}

const briefly = (stored) => stored && { first: stored.first, end: stored.end, sum: crc32(stored.content.packed) };

async function contentsOf(journal) {
  const { oldest, head } = await journal.bounds();
  const found = { head, batches: [], saved: {} };
  for (let cursor = oldest; cursor < head; cursor = found.batches.at(-1).end) {
    found.batches.push(briefly(await journal.read(cursor)));
  }
  for (const sandbox of SANDBOXES) {
    for (const [key, { bytes }] of await journal.saved(sandbox)) found.saved[`${sandbox} ${key}`] = crc32(bytes);
  }
  return found;
}

test.for([1, 2])("appends, reads, trims, crashes and repairs agree with a model, from seed %i", async (seed) => {
  const random = seeded(seed);
  const space = workspace();
  const batches = Array.from({ length: 20 }, () => batchOf(random, 1 + random.below(5), random.pick(SIZES)));
  const values = [null, null, ...[0, ...SIZES, ...SIZES].map((size) => random.bytes(size))];
  const some = (most, make) => Array.from({ length: random.below(most + 1) }, make);
  const anyCommit = () => ({
    sandbox: random.pick(SANDBOXES),
    batches: some(3, () => random.pick(batches)),
    saved: new Map(some(2, () => [`key ${random.below(6)}`, random.pick(values)])),
  });
  // A small max_size makes the log start over often.
  const open = () => journalAt(file, () => {}, 1 << 20);
  let file = space.path("0.db");
  let journal = open();
  let model = { head: 0, batches: [], saved: {} };
  const { id } = journal;

  async function append() {
    const group = [anyCommit(), ...some(2, anyCommit)];
    await Promise.all(group.map((commit) => journal.commit(commit)));
    model = group.reduce(after, model);
  }

  async function read() {
    const oldest = model.batches[0]?.first ?? model.head;
    const cursor = oldest + random.below(model.head - oldest + 2);
    expect(await journal.bounds()).toEqual({ oldest, head: model.head });
    expect(briefly(await journal.read(cursor))).toEqual(model.batches.find(({ end }) => end > cursor));
  }

  async function trim() {
    const before = model.head - random.below(60);
    const maxSize = random.pick([0, 300_000, Infinity]);
    const since = random.pick([0, 0, Infinity]);
    await journal.trim(before, { since, maxSize });
    const { oldest } = await journal.bounds();
    const gone = model.batches.filter(({ first }) => first < oldest);
    model = { ...model, batches: model.batches.slice(gone.length) };
    expect(gone.filter(({ end }) => end > before)).toEqual([]);
    if (since === 0 && maxSize === Infinity) expect(gone).toEqual([]);
    if (model.batches[0]?.end <= before) expect([since, (await journal.size()) <= maxSize]).toEqual([0, true]);
    if (random.below(2)) await journal.shrink(random.below(2) === 0);
  }

  /** The files as a power cut leaves them in the middle of a commit: only some of its bytes have reached the log. */
  async function crash(step) {
    const [database, logBefore] = [fs.readFileSync(file), fs.readFileSync(`${file}-wal`)];
    const commit = anyCommit();
    await journal.commit(commit);
    const logAfter = fs.readFileSync(`${file}-wal`);
    const cut = random.below(3) === 0 ? logAfter.length : random.below(logAfter.length + 1);
    const log = Buffer.concat([logAfter.subarray(0, cut), logBefore.subarray(cut)]);
    await journal.close();
    file = space.path(`${step}.db`);
    // A log's header lies within one sector, which is written whole or not at all.
    space.write({ [file]: database, [`${file}-wal`]: cut < 512 && cut < logAfter.length ? logBefore : log });
    if (random.below(2)) expect(rebuild(file, undefined)).toMatchObject({ messages: [], values: [], damagedPages: 0 });
    journal = open();
    const allowed = [after(model, commit), ...(cut < logAfter.length ? [model] : [])];
    model = await contentsOf(journal);
    expect(allowed).toContainEqual(model);
  }

  async function reopen() {
    await journal.close();
    journal = open();
    expect(await contentsOf(journal)).toEqual(model);
  }

  for (let step = 1; step <= 150; step++) {
    await random.pick([append, append, append, append, read, read, read, trim, crash, reopen])(step);
  }
  expect([journal.id, await contentsOf(journal)]).toEqual([id, model]);
  await journal.close();
});
