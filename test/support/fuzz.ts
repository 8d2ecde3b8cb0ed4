import { expect } from "vitest";
import { seeded } from "./random.ts";

/** What the engine says when code has not expected its input. No parser may refuse with these words. */
const SLIP = /Cannot (?:read|set|convert)|is not (?:a function|iterable|defined)|Invalid (?:regular|array|time)/;

/**
 * Gives `attempt` the samples, each damaged at up to three places with the pieces. It asserts what must hold of a result, and
 * refuses by returning `false` or by throwing a `refusal`. Both outcomes must occur, or the damage has told nothing.
 */
export function fuzz({ samples, pieces, refusal, rounds = 400 }, attempt) {
  const random = seeded(1);
  const outcomes = new Set();
  for (let round = 0; round < rounds; round++) {
    let text = random.pick(samples);
    for (let times = 1 + random.below(3); times > 0; times--) text = random.damaged(text, pieces);
    try {
      outcomes.add(attempt(text, random) === false ? "refused" : "read");
    } catch (error) {
      if (!(refusal && error instanceof refusal) || error.name === "AssertionError" || SLIP.test(error.message)) {
        throw new Error(`for ${JSON.stringify(text)}: ${error.message}`, { cause: error });
      }
      outcomes.add("refused");
    }
  }
  expect([...outcomes].sort()).toEqual(["read", "refused"]);
}

/** A copy with one to three bytes changed, at `from` or later. */
export function withBytesChanged(random, bytes, from = 0) {
  const copy = Buffer.from(bytes);
  for (let times = 1 + random.below(3); times > 0; times--) {
    copy[from + random.below(copy.length - from)] = random.pick([0, 1, 0x7f, 0x80, 0xff, random.below(256)]);
  }
  return copy;
}
