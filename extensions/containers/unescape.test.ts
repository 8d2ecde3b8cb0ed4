import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { decode } from "../../test/support/sandbox.ts";

const payloads = async (module, lines) => (await decode(module, lines.join("\n"))).map(({ Payload }) => Payload);

async function expectCases(module, cases) {
  expect(await payloads(module, Object.keys(cases))).toEqual(Object.values(cases));
}

test("escaped undoes one level, and keeps every backslash that it does not know", () =>
  expectCases("decoders.escaped", {
    "\\a\\b\\f\\n\\r\\t\\v\\\"\\'\\/": "\x07\b\f\n\r\t\v\"'/",
    "C:\\\\new": "C:\\new",
    "\\\\\\n": "\\\n",
    "\\d \\u00e9 \\x41 end\\": "\\d \\u00e9 \\x41 end\\",
  }));

test("escaped_utf8 reads code points, and bytes as UTF-8 where they spell it", () =>
  expectCases("decoders.escaped_utf8", {
    "\\u0009Checking\\n \\U0001F680 \\ud83d\\ude80": "\tChecking\n 🚀 🚀",
    "x\\ud83dy": "x\ufffdy",
    "\\xe2\\x82\\xac \\303\\251 \\xf0\\x9f\\x9a\\x80 \\33[0m \\xef\\xbf\\xbd": "€ é 🚀 \x1b[0m \ufffd",
    "caf\\xe9 \\xe9\\x41 \\xed\\xa0\\x80": "café éA \xed\xa0\x80",
    "\\\\u00e9 \\u12 \\xg \\U00110000 C:\\Users": "\\u00e9 \\u12 \\xg \\U00110000 C:\\Users",
  }));

test("both undo what JSON does to any text", async () => {
  const { text } = seeded(5);
  const pieces = ["\\", "n", "u0041", "x41", "1", '"', "\n", "\t", "é", "🚀"];
  for (const [module, more] of Object.entries({ "decoders.escaped": [], "decoders.escaped_utf8": ["\0", "\x1b"] })) {
    const texts = Array.from({ length: 500 }, () => `>${text([...pieces, ...more], 12)}`);
    const escaped = texts.map((one) => JSON.stringify(one).slice(1, -1));
    expect(await payloads(module, escaped)).toEqual(texts);
  }
});

test("a record of max_record_size that is nothing but escapes is within the default limits", async () => {
  const cases = { "\\\\": "\\", "\\q": "\\q", "\\1": "\x01", "\\xf0": "ð", "\\xc3\\xa9": "é", "ab\\n": "ab\n" };
  const fill = (piece, by) => piece.repeat((1 << 20) / by.length);
  const records = Object.keys(cases).map((piece) => fill(piece, piece));
  const results = await payloads("decoders.escaped_utf8", records);
  expect(Object.entries(cases).map(([piece, text], at) => results[at] === fill(text, piece))).not.toContain(false);
  expect((await payloads("decoders.escaped", [records[0]]))[0]).toHaveLength(1 << 19);
});
