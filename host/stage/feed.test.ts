import { expect, onTestFinished, test } from "vitest";
import { workspace } from "../../test/support/host.ts";
import { batchOf, journalAt } from "../../test/support/journal.ts";
import { seeded } from "../../test/support/random.ts";
import { Feed } from "./feed.ts";

test("history that goes before a new reader has begun is no loss, and all that goes later is", async () => {
  const journal = journalAt(workspace().path("input.db"));
  onTestFinished(() => journal.close());
  const add = () => journal.commit({ sandbox: "input.a", batches: [batchOf(seeded(1), 10, 100)] });
  const trim = (before) => journal.trim(before, { since: Infinity, maxSize: Infinity });
  const losses = [];
  const [early, late] = [0, 1].map(() => new Feed(new Map([["input", journal]]), {}, (count) => losses.push(count)));
  for (let count = 0; count < 4; count++) await add();
  await early.place("oldest");
  await late.place("oldest");

  await trim(10);
  expect([(await early.next()).first, losses]).toEqual([10, []]);
  early.moveTo("input", 20);
  await trim(30);
  expect([(await early.next()).first, losses]).toEqual([30, [10]]);
  await add();
  await add();
  await trim(50);
  expect([(await late.next()).first, losses]).toEqual([50, [10, 10]]);
});
