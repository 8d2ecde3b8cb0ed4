import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { decode, encode } from "../../test/support/sandbox.ts";

const BASE = { Timestamp: "2024-03-05T10:00:00Z", Hostname: "h1", Severity: 6 };
const HEADER = "<14>1 2024-03-05T10:00:00.000000Z h1";
const SIGNS = [...' "\\[]=:-<>|é🚀a1', "\ufeff", "\t"];

async function linesOf(messages, options) {
  const whole = messages.map((message) => ({ ...BASE, ...message }));
  return (await encode("encoders.syslog", whole, options)).text.split("\n").slice(0, -1);
}

function randomMessage(random) {
  return {
    Timestamp: new Date(Date.UTC(2024, 0, 1) + random.below(3e7) * 1000).toISOString().replace("Z", "000000Z"),
    Severity: random.below(8),
    Hostname: random.pick(["h1", "web-1.example.org", "192.0.2.1", "2001:db8::"]),
    Pid: random.below(2 ** 31),
    Payload: `${random.text(SIGNS, 10)}.`,
    Fields: { syslogfacility: random.below(24), programname: random.pick(["app", "postfix/smtpd", "CEF", "a(b)"]) },
  };
}

test("RFC 5424 is read back as it was written", async () => {
  const random = seeded(5);
  const messages = Array.from({ length: 300 }, () => randomMessage(random));
  for (const { Fields } of messages) {
    Fields.msgid = "M1";
    Fields.structured_data = { "a@1": { p: random.text(SIGNS, 8), q: ["1", random.text(SIGNS, 8)] }, b: {} };
  }
  const { text } = await encode("encoders.syslog", messages, { tz: "Asia/Kolkata" });
  expect(await decode("decoders.syslog", text)).toMatchObject(messages);
});

test("RFC 3164 is read back as it was written", async () => {
  const random = seeded(6);
  const messages = Array.from({ length: 300 }, () => randomMessage(random));
  const { text } = await encode("encoders.syslog", messages, { format: "rfc3164", tz: "Asia/Kolkata" });
  expect(await decode("decoders.syslog", text, { tz: "Asia/Kolkata", year: 2024 })).toMatchObject(messages);
});

test("no value forges a line or a part of one", async () => {
  const message = {
    Hostname: "h: x\n",
    Severity: 99,
    Payload: "a\r\n<0>b\0",
    Fields: {
      syslogfacility: 99,
      programname: "su[1]: ",
      procid: "] ",
      structured_data: { "a] [b": { 'p="': '"]\n' } },
    },
  };
  expect(await linesOf([message])).toEqual([
    '<15>1 2024-03-05T10:00:00.000000Z h:_x_ su[1]:_ ]_ - [a__[b p__="\\"\\]#012"] a#015#012<0>b#000',
  ]);
  expect(await linesOf([message], { format: "rfc3164" })).toEqual([
    "<15>Mar  5 10:00:00 h__x_ su_1___[__]: a#015#012<0>b#000",
  ]);
});

test("a message without a Payload has its fields as text, and its Logger as program", async () => {
  expect(await linesOf([{ Fields: { status: 200, msgid: "M" } }, {}])).toEqual([
    `${HEADER} input.test - M - {"status":200}`,
    `${HEADER} input.test - - -`,
  ]);
});

test("a template gives the text, and other fields join the structured data", async () => {
  const message = { Fields: { status: 200, at: { x: 1 }, structured_data: { "a@1": { p: "1" } } } };
  expect(await linesOf([message], { template: "got %status%", structured_data_id: "a@1", programname: "web" })).toEqual(
    [`${HEADER} web - - [a@1 p="1" status="200" at="{\\"x\\":1}"] got 200`],
  );
});

test("structured data is refused for RFC 3164", async () => {
  await expect(linesOf([{}], { format: "rfc3164", structured_data_id: "a@1" })).rejects.toThrow(
    /only format = "rfc5424"/,
  );
});

test("a megabyte of characters that need escaping is written within the default limits", async () => {
  const size = 1 << 20;
  const messages = [{ Payload: "\n".repeat(size) }, { Fields: { structured_data: { a: { p: "]".repeat(size) } } } }];
  expect((await linesOf(messages)).map((line) => Math.floor(line.length / size))).toEqual([4, 2]);
});
