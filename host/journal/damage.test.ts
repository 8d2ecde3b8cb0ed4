import fs from "node:fs";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { workspace } from "../../test/support/host.ts";
import { batchOf, journalAt, overwritePage } from "../../test/support/journal.ts";
import { seeded } from "../../test/support/random.ts";
import { Feed } from "../stage/feed.ts";
import { rebuild } from "./salvage/rebuild.ts";
import { PAGE_BYTES } from "./schema.ts";
import { SqliteReader } from "./sqlite-reader.ts";
import { isSound, verifyJournal } from "./verify.ts";

const [OLDEST, HEAD] = [12, 90];
const KEYS = ["large", "small"];

/** A journal with pages of every kind: branches, leaves, overflow pages, and free ones that hold old rows. */
async function specimen(file) {
  const random = seeded(5);
  const journal = journalAt(file);
  const batches = Array.from({ length: HEAD / 3 }, (_, n) => batchOf(random, 3, n % 10 === 7 ? 50_000 : 4000));
  const saved = new Map(Object.entries({ large: random.bytes(40_000), small: random.bytes(9), gone: random.bytes(9) }));
  await journal.commit({ sandbox: "input.a", batches, saved });
  await journal.commit({ sandbox: "input.a", saved: new Map([["gone", null]]) });
  await journal.trim(OLDEST, { since: Infinity, maxSize: 0 });
  await journal.close();
  const db = new Database(file);
  const pages = new Map(
    db
      .prepare("SELECT pageno, name, pagetype, ncell FROM dbstat")
      .all()
      .map((one) => [one.pageno, one]),
  );
  db.close();
  return { id: journal.id, bytes: fs.readFileSync(file), pages };
}

/** What a sandbox gets that reads the whole journal. */
async function readThrough(file, id) {
  const outcome = { read: 0, missed: 0, logs: [] };
  const journal = new SqliteReader(file, (_, text) => outcome.logs.push(text));
  const feed = new Feed(new Map([["input", journal]]), { input: { journal: id, next: OLDEST } }, (count) => {
    outcome.missed += count;
  });
  await feed.place("oldest");
  for (let portion = await feed.next(); portion; portion = await feed.next()) {
    outcome.read += portion.batch().ends.length;
    feed.moveTo("input", portion.first + portion.count);
  }
  await journal.close();
  return outcome;
}

test.for(["zeros", "noise"])(
  "with any one page of %s, readers go on, and a repair loses only what it held",
  async (kind) => {
    const space = workspace();
    const { id, bytes, pages } = await specimen(space.path("whole.db"));
    const random = seeded(6);
    expect(new Set([...pages.values()].map(({ pagetype }) => pagetype)).size).toBe(3);

    for (let number = 1; number <= bytes.length / PAGE_BYTES; number++) {
      const { name, pagetype, ncell } = pages.get(number) ?? {};
      const which = `page ${number}, ${pagetype} of ${name}`;
      const file = space.path(`${number}.db`);
      fs.writeFileSync(file, bytes);
      overwritePage(file, number, kind === "noise" ? random.bytes(PAGE_BYTES) : undefined);
      const damaged = fs.readFileSync(file);
      const held = name === "batches" ? { leaf: ncell * 3, overflow: 3, internal: 0 }[pagetype] : 0;

      if (name) expect(isSound(await verifyJournal(file, true)), which).toBe(false);
      if (number === 1 || name === "journal") expect(() => new SqliteReader(file), which).toThrow("journal repair");
      else {
        const { read, missed, logs } = await readThrough(file, id);
        expect([read + missed, missed], which).toEqual([HEAD - OLDEST, pagetype === "internal" ? HEAD - OLDEST : held]);
        expect(logs, which).toEqual(missed > 0 ? [expect.stringContaining("hindcast journal repair")] : []);
      }

      const { original, messages, values, oldest } = rebuild(file, name === "journal" ? { id, head: 0 } : undefined);
      const lost = messages.reduce((sum, { first, end }) => sum + end - first, oldest - OLDEST);
      const lostKeys = name !== "saved" ? [] : pagetype === "leaf" ? KEYS : ["large"];
      expect([lost, values.map(({ key }) => key).sort()], which).toEqual([held, lostKeys]);
      expect(fs.readFileSync(original).equals(damaged), which).toBe(true);
      expect(await readThrough(file, id), which).toEqual({ read: HEAD - OLDEST - held, missed: held, logs: [] });
      const findings = await verifyJournal(file, true);
      expect([isSound(findings), findings.valueCount], which).toEqual([true, KEYS.length - lostKeys.length]);
    }
  },
);

test("a journal that was cut short keeps its id, its numbering and the batches before the cut", async () => {
  const file = workspace().path("input.db");
  const { id, bytes } = await specimen(file);
  fs.truncateSync(file, bytes.length / 2);
  expect((await verifyJournal(file, true)).faults).toEqual(["it cannot be opened"]);
  const { messages } = rebuild(file, undefined);
  const { read, missed } = await readThrough(file, id);
  expect([read > 20, read + missed, messages.at(-1).end]).toEqual([true, HEAD - OLDEST, HEAD]);
});

test("a writer that meets a damaged page points to the repair, and commits on where it can", async () => {
  const file = workspace().path("input.db");
  const { pages } = await specimen(file);
  const leaves = [...pages.values()].filter(({ name, pagetype }) => name === "batches" && pagetype === "leaf");
  const commit = { sandbox: "input.a", batches: [batchOf(seeded(1), 1, 10)] };
  const logs = [];
  overwritePage(file, leaves[0].pageno);
  let journal = journalAt(file, (_, text) => logs.push(text));
  await journal.trim(Infinity, { since: Infinity, maxSize: 0 });
  await journal.commit(commit);
  await journal.close();
  expect(logs).toEqual([expect.stringMatching(/it cannot be trimmed.*hindcast journal repair/)]);

  overwritePage(file, leaves.at(-1).pageno);
  journal = journalAt(file);
  await expect(journal.commit(commit)).rejects.toThrow(/it cannot be written.*hindcast journal repair/);
  await journal.close();
});
