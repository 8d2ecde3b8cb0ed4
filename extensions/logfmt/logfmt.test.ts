import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { decode, encode } from "../../test/support/sandbox.ts";

const MIB = 1 << 20;
const PIECES = ["a", "k=", " ", "\t", '"', "=", "\\", "\\x4", "\\u00e9", "é", "🚀", "\0"];
const results = async (lines, options) =>
  (await decode("decoders.logfmt", lines.join("\n"), options)).map(({ Payload, Fields }) => Payload ?? Fields);

test("values are read as their writers meant them, and a faulty line is refused with its cause", async () => {
  const cases = [
    ['a=1 b="x y"  c= d="" e\tf=007', { a: "1", b: "x y", c: "", d: "", e: true, f: "007" }],
    [String.raw`a="\"\\\n\u00e9" b="\x1b\a\U0001f680\\x41 C:\dir"`, { a: '"\\\né', b: "\x1b\x07🚀\\x41 C:\\dir" }],
    [String.raw`url=/a?b=c&d=e path=C:\new size=5"`, { url: "/a?b=c&d=e", path: "C:\\new", size: '5"' }],
    ["a=1 a=2 __proto__=x", JSON.parse('{"a":"2","__proto__":"x"}')],
    ['a="open', 'the value of "a" has no closing quote'],
    ['a="x"b=1', 'the value of "a" goes on after its closing quote'],
    ["a=1 =2", 'expected key=value at "=2"'],
    ["just some words", expect.stringContaining("expected key=value pairs")],
    ["n=many", expect.stringContaining('n is "many"')],
  ];
  const lines = cases.map(([line]) => line);
  expect(await results(lines, { types: { n: "integer" } })).toEqual(cases.map(([, result]) => result));
});

test("any line is decoded or refused by the parser itself", async () => {
  const random = seeded(1);
  const all = await results(Array.from({ length: 2000 }, () => `k${random.text(PIECES, 10)}`));
  expect(all).toHaveLength(2000);
  for (const result of all) if (typeof result === "string") expect(result).toMatch(/^(expected key=|the value of)/);
});

test("records of the largest size are decoded or refused within the default limits", async () => {
  const count = MIB / 2 - 8;
  const lines = [`a="${'\\"'.repeat(count)}"`, `a="${"\\a".repeat(count)}"`, `a=${"=".repeat(MIB - 2)}`];
  const all = await results([...lines, "a ".repeat(count)]);
  expect(all.map((result) => result.a?.length ?? result)).toEqual([
    count,
    count,
    MIB - 2,
    "the line has more than 10000 keys",
  ]);
});

test("any text survives encoding and decoding, on one line", async () => {
  const random = seeded(2);
  const text = () => random.text([...PIECES, "\n", "\r", "\u2028", "\x85", "\ufeff"], 6);
  const messages = Array.from({ length: 500 }, () => ({ Fields: { a: text(), b: text() } }));
  const encoded = await encode("encoders.logfmt", messages, { fields: ["*"] });
  expect(encoded.text).not.toMatch(/[\r\u2028\x85]/);
  expect(await results([encoded.text])).toEqual(messages.map(({ Fields }) => Fields));
});

test("a field's name forges neither a pair nor a header", async () => {
  const Fields = { "a=1 admin\n": true, "": null, Severity: 0, user: { id: 7 } };
  const { text } = await encode("encoders.logfmt", [{ Timestamp: 0n, Fields }]);
  expect(text).toBe(
    'Timestamp=1970-01-01T00:00:00.000000000Z Logger=input.test Severity=7 Hostname=test-host a_1_admin_=true _= Fields[Severity]=0 user="{\\"id\\":7}"\n',
  );
});
