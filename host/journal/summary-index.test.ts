import Database from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { workspace } from "../../test/support/host.ts";
import { batchOf, journalAt } from "../../test/support/journal.ts";
import { seeded } from "../../test/support/random.ts";
import { SqliteReader } from "./sqlite-reader.ts";
import { compileScreen } from "./summary.ts";

const wantsB = compileScreen("Logger == 'input.b'");

/** Batches of ten messages each. A lower-case letter is a small one. */
async function journalOf(letters) {
  const file = workspace().path("input.db");
  const journal = journalAt(file);
  onTestFinished(() => journal.close());
  const random = seeded(1);
  const batches = [...letters].map((one) =>
    batchOf(random, 10, one < "a" ? 30_000 : 100, `input.${one.toLowerCase()}`),
  );
  await journal.commit({ sandbox: "input.a", batches });
  return { file, journal };
}

test("a reader passes large batches by, up to one that may match or that is not in the index", async () => {
  const { journal } = await journalOf("AABAaAA");
  expect([0, 15, 20, 30, 40, 50, 70].map((cursor) => journal.pass(cursor, wantsB))).toEqual([
    20, 20, 20, 40, 40, 70, 70,
  ]);
});

test("neither a damaged row nor trimmed history is passed by", async () => {
  const { file, journal } = await journalOf("AAABA");
  await journal.trim(10, { since: Infinity, maxSize: Infinity });
  new Database(file).exec("UPDATE summaries SET summary = replace(summary, 'input.b', 'input.a')").close();
  const reader = new SqliteReader(file);
  onTestFinished(() => reader.close());
  expect([0, 10].map((cursor) => reader.pass(cursor, wantsB))).toEqual([0, 30]);
});
