import { stripVTControlCharacters } from "node:util";
import { expect, test } from "vitest";
import { formatter } from "./message-text.ts";

const textOf = (rest) =>
  stripVTControlCharacters(
    formatter("text")(`{"Timestamp":"2024-03-05T10:00:00.123456789Z","Logger":"input.a",${rest}}\n`),
  );

test("a message is one line, in which values keep their kind and their digits", () => {
  expect(
    textOf(
      '"Type":"t","Severity":3,"Payload":"hi\\n","Fields":{"a":"x","b":"x y","c":"1","d":9007199254740993,"e":[null]}',
    ),
  ).toBe('2024-03-05T10:00:00.123Z input.a t error hi a=x b="x y" c="1" d=9007199254740993 e=[null]\n');
});

test("no text can forge a line or drive the terminal", () => {
  expect(textOf('"Type":"a\\nb","Severity":7,"Payload":"1\\n\\u001b[2J2","Fields":{"\\u009b":"\\r"}')).toBe(
    '2024-03-05T10:00:00.123Z input.a "a\\nb" \\x9b="\\r"\n    1\n    \\x1b[2J2\n',
  );
});
