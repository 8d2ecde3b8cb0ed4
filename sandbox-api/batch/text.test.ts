import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { PAGE_LENGTH, pieceOf, TextWriter } from "./text.ts";

test("any piece of a text is read as it was written, wherever its pages end", () => {
  const random = seeded(1);
  const writer = new TextWriter();
  let whole = "";
  for (let round = 0; round < 300; round++) {
    const length = random.pick([0, 1, 700, PAGE_LENGTH - (whole.length % PAGE_LENGTH), PAGE_LENGTH * 2 + 1]);
    const piece = "".padEnd(length, `${round}😀`);
    writer.add(piece);
    if (random.below(4) === 0) writer.cutTo(whole.length);
    else whole += piece;
    writer.settle();
    if (random.below(3) === 0) writer.compact();
  }
  const text = writer.take();
  expect(new Set(text.slice(0, -1).map(({ length }) => length))).toEqual(new Set([PAGE_LENGTH]));
  expect(text.join("") === whole).toBe(true);
  for (let round = 0; round < 2000; round++) {
    const start = random.below(text.length + 2) * PAGE_LENGTH + random.pick([0, 1, PAGE_LENGTH - 1]);
    const end = start + random.pick([0, 1, 2, PAGE_LENGTH, PAGE_LENGTH * 2 + 5]);
    expect(pieceOf(text, start, end) === whole.substring(start, end), `${start} to ${end}`).toBe(true);
  }
});
