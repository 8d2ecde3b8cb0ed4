import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { encode } from "../../test/support/sandbox.ts";

async function linesOf(messages, options) {
  const whole = messages.map((message) => ({ Timestamp: "2024-03-05T10:00:00Z", Hostname: "h1", ...message }));
  return (await encode("encoders.cef", whole, options)).text.split("\n").slice(0, -1);
}

test("by default every field is written, and none takes the place of another", async () => {
  const Fields = { rt: 1, "a b": [1], "a=b": true, none: null };
  expect(await linesOf([{ Type: "t", Severity: 3, Pid: 7, Payload: "a|b", Fields }, {}])).toEqual([
    "CEF:0|Hindcast|input.test|1|t|a\\|b|7|rt=1709632800000 dvchost=h1 dvcpid=7 msg=a|b rt_4=1 a_b=[1] a_b_6=true",
    "CEF:0|Hindcast|input.test|1|log|log|0|rt=1709632800000 dvchost=h1",
  ]);
});

test("a field may give the severity", async () => {
  const messages = [{ Fields: { risk: 10 } }, { Severity: 4, Fields: { risk: "1|x" } }];
  const lines = await linesOf(messages, { severity: "%risk%", extensions: {} });
  expect(lines.map((line) => line.split("|").slice(6))).toEqual([
    ["10", ""],
    ["5", ""],
  ]);
});

test("a Metlog client's own CEF is passed on under its syslog settings, and nobody else's", async () => {
  const Payload = "CEF:0|shop|cart|3|7|Denied|5|suser=ada";
  const cef_meta = { syslog_facility: "LOCAL4", syslog_priority: "ERR", syslog_ident: "shop" };
  const [own, other] = await linesOf([{ Payload, Fields: { cef_meta } }, { Payload }], { syslog: "rfc3164" });
  expect(own).toBe(`<163>Mar  5 10:00:00 h1 shop: ${Payload}`);
  expect(other).toContain("input.test: CEF:0|Hindcast|");
});

test("any text is read back from its own place in the event", async () => {
  const random = seeded(7);
  const texts = Array.from({ length: 300 }, () => `x${random.text([..."|\\= \n\rné", " b="], 10)}x`);
  const messages = texts.map((Payload) => ({ Payload }));
  const lines = await linesOf(messages, { extensions: { a: "%Payload%", b: "end" } });
  const event = /^CEF:0\|Hindcast\|input.test\|1\|log\|((?:[^\\|]|\\[\\|])*)\|0\|a=((?:[^\\=]|\\[\\=nr])*) b=end$/;
  const plain = (text) => text.replace(/\\(.)/g, (_, sign) => ({ n: "\n", r: "\r" })[sign] ?? sign);
  expect(lines.map((line) => event.exec(line).slice(1).map(plain))).toEqual(
    texts.map((text) => [text.replace(/[\r\n]+/g, " "), text]),
  );
});

test("a key that CEF cannot have is refused at load", async () => {
  await expect(linesOf([{}], { extensions: { "a b": "x" } })).rejects.toThrow(/may have only letters/);
});

test("a megabyte of characters that need escaping is written within the default limits", async () => {
  const size = 1 << 20;
  const lines = await linesOf([
    { Payload: "=".repeat(size) },
    { Payload: "\0".repeat(size) },
    { Type: "|".repeat(size) },
  ]);
  expect(lines.map((line) => Math.floor(line.length / size))).toEqual([2, 4, 4]);
});
