import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { jsonAsLines } from "./json-lines.ts";
import { Rejection } from "./rejection.ts";

const linesOf = (text) => jsonAsLines(Buffer.from(text)).toString().split("\n").slice(0, -1);

test("objects and the elements of arrays become lines, with their text as it was sent", () => {
  expect(linesOf('\ufeff{\r\n  "a": 1\r\n}')).toEqual(['{ "a": 1 }']);
  expect(linesOf('{"id":9007199254740993}\n{}{}')).toEqual(['{"id":9007199254740993}', "{}", "{}"]);
  expect(linesOf('[ {"a":"],\\"\\\\"} ,1e3,"x y",[null]] []')).toEqual(['{"a":"],\\"\\\\"}', "1e3", '"x y"', "[null]"]);
  expect(linesOf(" \n")).toEqual([]);
});

test.each([
  ["hello", "an object or an array at byte 0"],
  ['[{"a":1},{"b"', "a closing bracket before its end"],
  ['{"a":"x\ny"}', "a closing quote at byte 7"],
  ['["x\\', "a closing quote before its end"],
  ["[1,]", "a value at byte 3"],
  ["[{} {}]", "a comma or a closing bracket at byte 4"],
])("%j is refused with the place of its fault", (text, wanted) => {
  expect(() => linesOf(text)).toThrow(`expected ${wanted}`);
});

test("any array gives back its elements however it is indented, and any text is split or refused", () => {
  const random = seeded(1);
  const pieces = ["{", "}", "[", "]", '"', "\\", ",", "\n", " ", "é", "1", "{}"];
  const value = (depth) => {
    const list = () => Array.from({ length: random.below(depth) }, () => value(depth - 1));
    const object = () => Object.fromEntries(list().map((item) => [random.text(pieces, 4), item]));
    return random.pick([list, object, () => random.text(pieces, 6), random.next, () => null])();
  };
  for (let round = 0; round < 1000; round++) {
    const values = Array.from({ length: random.below(4) }, () => value(4));
    const text = JSON.stringify(values, null, random.pick([0, 2, "\t"]));
    expect(linesOf(text).map((line) => JSON.parse(line))).toEqual(values);
    try {
      linesOf(random.text(pieces, 10));
    } catch (error) {
      expect(error).toBeInstanceOf(Rejection);
    }
  }
});
