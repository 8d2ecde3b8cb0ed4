import { describe, expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { decode, encode, runInput } from "../../test/support/sandbox.ts";

const MIB = 1 << 20;
const rows = async (data, options) =>
  (await decode("decoders.csv", data, options)).map(({ Payload, Fields }) => Payload ?? Fields);
const saying = (text) => expect.stringContaining(text);

describe("a file as people save it", () => {
  const clean = 'name,note\nZoë,"1,5 €"\nAl,"a\n\n""b"""\n';
  const expected = [
    { name: "Zoë", note: "1,5 €" },
    { name: "Al", note: 'a\n\n"b"' },
  ];
  const cut = (separator) => clean.replace(/(?<!1),/g, separator);

  test.each([
    ["a byte-order mark and CRLF", `\ufeff${clean.replaceAll("\n", "\r\n")}`],
    ["UTF-16 and tabs", Buffer.from(`\ufeff${cut("\t")}`, "utf16le")],
    ["windows-1252 and semicolons", Buffer.from(cut(";").replace("€", "\x80"), "latin1")],
    ["a sep= line", `sep=:\n${cut(":")}`],
    ["spaces after the commas", cut(", ")],
    ["blank lines and empty rows", `\n,\n${clean.replace("Al", "\n \n,\nAl")},\n\n`],
    ["empty columns at the end", 'name,note,,\nZoë,"1,5 €",,\nAl,"a\n\n""b""",,'],
    ["titles above the header", `Orders;\n"March, 2024"\n\n${cut(";")}`],
    ["the header again, where two files were joined", clean.replace("Al", "\ufeffname,note\nAl")],
  ])("with %s gives what the clean one does", async (_, data) => expect(await rows(data)).toEqual(expected));

  test("with a crash after any line gives the same", async () => {
    expect(await rows(`Orders\n${clean}`.split(/(?<=\n)/))).toEqual(expected);
  });

  test("with a title that looks like a header is refused with the option that reads it", async () => {
    const data = "Orders, March\na,b,c\n1,2,3";
    expect(await rows(data)).toEqual([saying('"Orders, March", and found 3; if'), saying("skip_lines")]);
    expect(await rows(data, { skip_lines: 1 })).toEqual([{ a: "1", b: "2", c: "3" }]);
  });

  test("with its locale's numbers is read by decimal_mark, and refused without it", async () => {
    const data = "n;m\n1.300;a\n-1\xa0234,5;b\n12.5;c\n;d";
    const numbers = async (options) =>
      (await rows(data, { types: { n: "number" }, ...options })).map((row) => (row.m ? row.n : row));
    expect(await numbers({})).toEqual([saying("set decimal_mark"), saying("set decimal_mark"), 12.5, null]);
    expect(await numbers({ decimal_mark: "," })).toEqual([1300, -1234.5, saying('n is "12.5"'), null]);
    expect(await numbers({ decimal_mark: "." })).toEqual([1.3, saying("no number"), 12.5, null]);
  });

  test("has its titles logged, and the columns that it lacks", async () => {
    const { logs } = await runInput(
      { decoder_module: "decoders.csv", decoders_csv: { timestamp_field: "at" } },
      `Orders\n${clean}`,
    );
    expect(logs).toEqual([
      ["warn", saying('"Orders" as a title')],
      ["warn", saying('no column "at", so rows get the time of their arrival; it has "name, note"')],
    ]);
  });
});

describe("decoders.csv", () => {
  test("a table of one column is not taken for titles", async () => {
    expect(await rows("name\nAl\nDoe, Jo\nCy")).toEqual([{ name: "Al" }, saying("found 2"), { name: "Cy" }]);
    expect(await rows("name\nAl")).toEqual([{ name: "Al" }]);
  });

  test("no value is lost to a column whose name is missing, repeated or special", async () => {
    expect(await rows(',a,a,a_2,"x\ny",__proto__\n0,1,2,3,4,5')).toEqual([
      JSON.parse('{"column_1":"0","a":"1","a_3":"2","a_2":"3","x\\ny":"4","__proto__":"5"}'),
    ]);
  });

  test("a faulty row is refused whole, and those around it are read", async () => {
    expect(await rows('a,b\n1\n5" disk,2\n"x\ny"z,3\n4,4\n"open,5\n6,6')).toEqual([
      saying("expected 2 cells"),
      { a: '5" disk', b: "2" },
      saying('must be doubled. The whole row: "x\ny"z,3'),
      { a: "4", b: "4" },
      saying('never closed. The whole row: "open,5\n6,6'),
    ]);
  });

  test("options name the columns, and relax the rules", async () => {
    const fields = ["a", "b"];
    expect(await rows("Orders\na;b\n1,5;2", { fields })).toEqual([saying("found 1"), { a: "1,5", b: "2" }]);
    expect(await rows('"1\x1e2\n3\n4\x1e5\x1e6', { fields, separator: "\x1e", quote: "", ragged: true })).toEqual([
      { a: '"1', b: "2" },
      { a: "3" },
      { a: "4", b: "5", column_3: "6" },
    ]);
    expect(await rows('"1\n2,3', { fields, max_row_size: 0 })).toEqual([saying("never closed"), { a: "2", b: "3" }]);
  });

  test("a record may hold many rows", async () => {
    expect(await rows('a,b\r1,"x\ry"\r2\r3,4\r')).toEqual([
      { a: "1", b: "x\ry" },
      saying("found 1"),
      { a: "3", b: "4" },
    ]);
  });

  test.each([
    ["in a record of many rows", "a,b\r1,2\r3\r4,5", "3"],
    ["that was held until the header was clear", "a\n1\n2,3\n4", "2,3"],
  ])("a bad row %s is a failure like any other", async (_, data, bad) => {
    const run = (step, ...more) => runInput({ chain: [{ module: "decoders.csv", ...step }, ...more] }, data);
    expect((await run({})).failures).toBe(1);
    const filtered = await run({}, { module: "filters.match", options: { keep: "Fields[a] != NIL" } });
    expect(filtered.messages.map(({ Type }) => Type)).toEqual([undefined, "error.decode", undefined]);
    expect([...(await run({ on_error: "drop" })).drops.values()]).toEqual([1]);
    expect((await run({ on_error: "keep" })).messages[1]).toMatchObject({ Payload: bad });
  });

  test("any text is decoded or refused by the parser itself", async () => {
    const random = seeded(1);
    const lines = Array.from({ length: 3000 }, () => random.text(["x", ",", ",", '"', '""', " ", ";", "é", "\r"], 8));
    const refusals = (await rows(`a,b\n${lines.join("\n")}`)).filter((row) => typeof row === "string");
    expect(refusals.length).toBeGreaterThan(100);
    for (const reason of refusals)
      expect(reason).toMatch(/^(expected 2 cells|cell \d+ goes on|a quoted cell is never)/);
  });

  test("records of the largest size are decoded or refused within the default limits", async () => {
    const count = MIB / 2 - 8;
    const records = [
      `"${'""'.repeat(count)}",1`,
      `"${"x\n".repeat(count / 8)}",1`,
      `"${"x\r".repeat(count)}",1`,
      ",".repeat(MIB),
    ];
    const all = await rows(`a,b\n${records.join("\n")}`);
    expect(all.map((row) => row.a?.length ?? row)).toEqual([
      count,
      count / 4,
      count * 2,
      saying("more than 16384 cells"),
    ]);
  });
});

describe("encoders.csv", () => {
  test.each([",", "||"])("any text survives encoding and decoding with %j between cells", async (separator) => {
    const random = seeded(2);
    const text = () => random.text(["x", ",", "|", '"', "\n", " ", "=", "\t", "é", "🚀"], 5);
    const messages = Array.from({ length: 500 }, () => ({ Fields: { a: `${text()}y`, b: text() } }));
    messages.push({ Fields: { a: "", b: "" } }, { Fields: { a: "", b: " " } });
    const options = { fields: ["a", "b"], separator };
    const encoded = await encode("encoders.csv", messages, { ...options, escape_formulas: false });
    expect(await rows(encoded.text, options)).toEqual(messages.map(({ Fields }) => Fields));
  });

  test("text does not become a formula, and a number stays one", async () => {
    const values = ["=A1", "+A1", "-1+A1", "@SUM(A1)", " =A1", "\tx", "x;=A1", -5, "-5.5", "-"];
    const messages = values.map((a) => ({ Fields: { a } }));
    const { text } = await encode("encoders.csv", messages, { fields: ["a"] });
    expect(text).toBe(`'=A1\n'+A1\n'-1+A1\n'@SUM(A1)\n' =A1\n"'\tx"\n"x;=A1"\n-5\n-5.5\n-\n`);
  });
});
