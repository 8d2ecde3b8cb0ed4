import { describe, expect, test, vi } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { decode, runInput } from "../../test/support/sandbox.ts";
import { lineParser } from "./line/parser.ts";

const T0 = 1709632800000000000n;
const MIB = 1 << 20;
const parse = lineParser({ year: 2024 });

/** Headers and fields side by side, without the time. */
function flat(line) {
  const { Timestamp: _, Fields, ...headers } = parse(line);
  return { ...headers, ...Fields };
}

const user = { Severity: 6, syslogfacility: 1 };
const app = { Hostname: "h1", programname: "app" };

const LINES = [
  [
    "<30>Mar  5 10:00:00 backupd[77]: run finished",
    { Severity: 6, syslogfacility: 3, programname: "backupd", Pid: 77, Payload: "run finished" },
  ],
  ["Mar  5 10:00:00 h1 sshd(pam_unix)[9]: x", { Hostname: "h1", programname: "sshd(pam_unix)", Pid: 9, Payload: "x" }],
  [
    "<0>Mar 05 10:00:00 kernel: [1.5] a: b",
    { Severity: 0, syslogfacility: 0, programname: "kernel", Payload: "[1.5] a: b" },
  ],
  ["Mar 5 10:00:00 2001:db8:: app:x", { ...app, Hostname: "2001:db8::", Payload: "x" }],
  ["Mar  5 2024 10:00:00 h1 : %ASA-6-1: x", { Hostname: "h1", programname: "%ASA-6-1", Payload: "x" }],
  ["Mar  5 10:00:00.000 2024 h1 app:   indented", { ...app, Payload: "  indented" }],
  ["2024-03-05T11:00:00+01:00 h1 app[w3] x", { ...app, procid: "w3", Payload: "x" }],
  ["2024-03-05T11:00:00+0100 h1 app[4294967296]: x", { ...app, procid: "4294967296", Payload: "x" }],
  ["2024-03-05 10:00:00 h1 app has no colon", { ...app, Payload: "has no colon" }],
  ["Mar  5 10:00:00 h1 app:", { ...app, Payload: "" }],
  ["Mar  5 10:00:00 h1 last message repeated 2 times", { Hostname: "h1", Payload: "last message repeated 2 times" }],
  ["Mar  5 10:00:00 h1 CEF:0|a|b", { Hostname: "h1", Payload: "CEF:0|a|b" }],
  ['Mar  5 10:00:00 h1 {"a":1}', { Hostname: "h1", Payload: '{"a":1}' }],
  ["Mar  5 10:00:00 action=deny at=10:00", { Payload: "action=deny at=10:00" }],
  [
    '<14>1 2024-03-05T10:00:00Z h1 app - M1 [a@1 p="x\\]y" s="k\\w"] done [ok]',
    { ...user, ...app, msgid: "M1", structured_data: { "a@1": { p: "x]y", s: "k\\w" } }, Payload: "done [ok]" },
  ],
  [
    '<14>1 2024-03-05T10:00:00Z h1 app 7 - [a ip="1" ip="2" q="\\"\\\\"][b]',
    { ...user, ...app, Pid: 7, structured_data: { a: { ip: ["1", "2"], q: '"\\' }, b: {} }, Payload: "" },
  ],
  ["<14>1 2024-03-05T10:00:00Z - - - - - \ufeff é\nb", { ...user, Payload: " é\nb" }],
  [
    "<14>1 2024-03-05T10:00:00Z h1 app web.1 - State changed",
    { ...user, ...app, procid: "web.1", Payload: "State changed" },
  ],
  ["<14>1 2024-03-05T10:00:00Z h1 app - - [a p=1] x", { ...user, ...app, Payload: "[a p=1] x" }],
];

test.each(LINES)("%j is read with no template", (line, expected) => {
  expect(flat(line)).toEqual(expected);
  expect(parse(line).Timestamp).toBe(T0);
});

test.each([
  ["<14>1 - h1 app - - - x", { ...user, ...app, Payload: "x" }],
  ["<14>app[3]: x", { ...user, programname: "app", Pid: 3, Payload: "x" }],
  ["<14>1 item was sold in the shop", { ...user, Payload: "1 item was sold in the shop" }],
  ["<14>https://example.org/", { ...user, Payload: "https://example.org/" }],
])("%j has no time, and is still a message", (line, expected) => {
  expect(flat(line)).toEqual(expected);
  expect(parse(line).Timestamp).toBeUndefined();
});

test.each([
  ["hello", /expected a priority .* set template/],
  ["<192>Mar  5 10:00:00 h1 app: x", /at most 191/],
  ["Feb 30 10:00:00 h1 app: x", /no such time as Feb 30 10:00:00/],
  ["<14>1 2024-13-05T10:00:00Z h1 app - - - x", /no such time/],
])("%j is refused with the reason", (line, reason) => {
  expect(parse(line)).toMatch(reason);
});

test("a line from the last seconds of a year, read in the next, is in the old year", ({ onTestFinished }) => {
  vi.useFakeTimers({ now: Date.parse("2025-01-01T00:00:03Z"), toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  const line = "<13>Dec 31 23:59:57 h1 app: late";
  expect(lineParser({})(line).Timestamp).toBe(BigInt(Date.parse("2024-12-31T23:59:57Z")) * 1_000_000n);
  expect(lineParser({ year: 2011 })(line).Timestamp).toBe(BigInt(Date.parse("2011-12-31T23:59:57Z")) * 1_000_000n);
});

test("tz holds for times without an offset, also where the clocks change", async () => {
  const lines = ["Oct 27 02:30:00", "Mar 31 02:30:00", "2024-03-05T11:00:00", "2024-03-05T10:00:00.123456789Z"];
  const data = lines.map((time) => `${time} h1 app: x\n`).join("");
  const messages = await decode("decoders.syslog", data, { tz: "Europe/Berlin", year: 2024 });
  expect(messages.map(({ Timestamp }) => Timestamp)).toEqual([
    "2024-10-27T00:30:00.000000000Z",
    "2024-03-31T01:30:00.000000000Z",
    "2024-03-05T10:00:00.000000000Z",
    "2024-03-05T10:00:00.123456789Z",
  ]);
});

test("what a datagram ends with is no part of the text, and default_headers fill what a line lacks", async () => {
  const config = {
    decoder_module: "decoders.syslog",
    splitter: { type: "whole" },
    default_headers: { Hostname: "h9" },
  };
  const { messages } = await runInput(config, '<14>1 - - app - - [__proto__ __proto__="1"] a\nb\r\n\0');
  expect(messages).toMatchObject([{ Hostname: "h9", Payload: "a\nb" }]);
  expect(JSON.stringify(messages[0].Fields.structured_data)).toBe('{"__proto__":{"__proto__":"1"}}');
});

describe("sub-decoders", () => {
  const access = '192.0.2.3 - - [05/Mar/2024:09:00:00 +0000] "GET / HTTP/1.1" 200 5 "-" "-"';
  const linesOf = (...texts) => texts.map((text) => `<14>2024-03-05T10:00:00Z h1 ${text}\n`).join("");

  test("go by program name, and their values win over those of the line", async () => {
    const sub_decoders = { nginx: "decoders.nginx.access", shop: "decoders.json" };
    const data = linesOf(`nginx: ${access}`, 'shop/cart[3]: {"n":1}', "constructor: x", "shop: no");
    const messages = await decode("decoders.syslog", data, { sub_decoders, type: "log" });
    expect(messages).toMatchObject([
      { Timestamp: "2024-03-05T09:00:00.000000000Z", Type: "log", Hostname: "h1", Fields: { status: 200 } },
      { Timestamp: "2024-03-05T10:00:00.000000000Z", Pid: 3, Fields: { programname: "shop/cart", n: 1 } },
      { Payload: "x" },
      {
        Type: "error.decode",
        Payload: expect.stringMatching(/^decoders.json: /),
        Fields: { data: linesOf("shop: no").trim() },
      },
    ]);
    expect(messages[0].Payload).toBeUndefined();
  });

  test("may serve every program, keep the line, and leave alone what they reject", async () => {
    const options = { sub_decoders: { "*": "decoders.json" }, payload_keep: true, on_sub_error: "keep" };
    expect(await decode("decoders.syslog", linesOf('a: {"n":1}', "b: no"), options)).toMatchObject([
      { Payload: linesOf('a: {"n":1}').trim(), Fields: { n: 1 } },
      { Payload: "no", Fields: { programname: "b" } },
    ]);
  });

  test("give up what they hold when the source ends", async () => {
    const data = linesOf("pod: 2024-03-05T10:00:00Z stdout P sun");
    const messages = await decode("decoders.syslog", data, { sub_decoders: { pod: "decoders.cri" } });
    expect(messages).toMatchObject([{ Payload: "sun" }]);
  });
});

test("a damaged line is read or refused, and its text is always the end of the line", () => {
  const random = seeded(3);
  for (let round = 0; round < 5000; round++) {
    const [line] = random.pick(LINES);
    const cut = random.below(line.length);
    const damaged = line.slice(0, cut) + random.text([...'<>[]"\\=: -19\n'], 4) + line.slice(cut + random.below(4));
    const entry = parse(damaged);
    expect(typeof entry === "string" || damaged.endsWith(entry.Payload), damaged).toBe(true);
  }
});

test("records of the largest size are decoded within the default limits", async () => {
  const header = "<14>1 - h1 app - - ";
  const filled = (start, filler, end = "") => start + filler.repeat(Math.floor((MIB - 100) / filler.length)) + end;
  const manyIds = Array.from({ length: 130_000 }, (_, index) => `[${index}]`).join("");
  const lines = [
    ...["a", " ", "a:", "[", "1"].flatMap((filler) => [filled("Mar  5 10:00:00 ", filler), filled("<14>", filler)]),
    filled(`${header}[a p="`, "\\]"),
    filled(`${header}[a`, ' p=""', "]"),
    header + manyIds,
    filled(`${header}[a p="`, "\\]", '"]'),
  ];
  const messages = await decode("decoders.syslog", lines.join("\n"));
  expect(messages.map(({ Type }) => Type)).toEqual(lines.map(() => undefined));
  expect(messages.at(-2).Payload === manyIds).toBe(true);
  expect(messages.at(-1).Fields.structured_data.a.p).toMatch(/^\]{500000,}$/);
});

test("a file whose lines end in a carriage return alone gets a warning, and other such text none", async () => {
  const logsOf = async (data) => (await runInput({ decoder_module: "decoders.syslog" }, data)).logs;
  const line = "<13>Mar  5 10:00:00 h1 app: text";
  expect(await logsOf(`${line}\r${line}\r\n`.repeat(2))).toEqual([["warn", expect.stringContaining("set splitter")]]);
  expect(await logsOf(`${line} 10%\r20%\r\n`)).toEqual([]);
});
