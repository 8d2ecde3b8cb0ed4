import { constants, deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { encode, jsonLines } from "../../test/support/sandbox.ts";

async function eventsOf(messages, options) {
  const { text, logs } = await encode("encoders.sentry", messages, options);
  const [lines, parsed] = [text.split("\n"), jsonLines(text)];
  const events = parsed.filter((_, at) => at % 3 === 2);
  for (const [index, { event_id }] of events.entries()) {
    const length = Buffer.byteLength(lines[index * 3 + 2]);
    expect(parsed.slice(index * 3, index * 3 + 2)).toEqual([{ event_id }, { type: "event", length }]);
    expect(event_id).toMatch(/^[\da-f]{32}$/);
  }
  return { events, refusals: logs.map(([, reason]) => reason) };
}

const raven = (data, options) => ({ Type: "sentry", Payload: deflateSync(data, options).toString("base64") });

test("a message is one event whatever it holds, and its DSN is not in it", async () => {
  const Payload = 'é"}\n{"type":"attachment"}\n\ud83d';
  const Fields = { id: 9007199254740993n, dsn: "https://key@sentry.example.com/1", note: `a\n${"b".repeat(300)}` };
  const options = { environment: "prod", tags: { note: "%note%", none: "%absent%" }, fingerprint: ["%Type%"] };
  const { events } = await eventsOf([{ Type: "t", Severity: 2, Payload, Fields }, { Type: "bare" }], options);
  expect(events[0]).toMatchObject({ level: "fatal", environment: "prod", fingerprint: ["t"] });
  expect([events[0].logentry, events[0].tags, events[0].extra]).toEqual([
    { formatted: Payload.toWellFormed() },
    { note: `a ${"b".repeat(198)}` },
    { id: Fields.id, note: Fields.note },
  ]);
  expect(events[1]).toMatchObject({ level: "debug", logentry: { formatted: "bare" } });
});

test("a Raven event is passed on as it is, packed or not, with what it lacks", async () => {
  const event = {
    event_id: "ab".repeat(16),
    level: 40,
    "sentry.interfaces.Exception": { type: "KeyError", value: "é" },
  };
  const plain = { Type: "sentry", Payload: '{"event_id":"7"}', Uuid: "123e4567-e89b-42d3-a456-426614174000" };
  const { events } = await eventsOf([{ ...raven(JSON.stringify(event)), Fields: { msg: "x" } }, plain], {
    release: "1",
  });
  expect(events).toMatchObject([{ ...event, release: "1" }, { event_id: plain.Uuid.replaceAll("-", "") }]);
  expect(events[0]).not.toHaveProperty("extra");
});

test("the costliest events fit the default limits, and bad ones are refused one by one", async () => {
  const random = seeded(3);
  const inEvent = (text) => `{"message":"${text}"}`;
  const { events, refusals } = await eventsOf([
    raven(inEvent("a".repeat(1_040_000)), { strategy: constants.Z_HUFFMAN_ONLY }),
    raven(inEvent(Array.from({ length: 1_040_000 }, () => random.pick("ab")).join(""))),
    raven(Buffer.alloc(20 << 20)),
    raven(random.bytes(100_000), { memLevel: 1 }),
    raven(random.bytes(300_000)),
    raven(`{"a":[${"{},".repeat(340_000)}1]}`),
    raven("[1]"),
    { Type: "sentry", Payload: "Traceback:" },
    { Fields: { large: "x".repeat(1 << 20) } },
  ]);
  expect(events.map(({ message }) => message.length)).toEqual([1_040_000, 1_040_000]);
  const reasons = [
    "inflates to more",
    "compressed blocks",
    "204800 bytes",
    "opening brackets",
    "not an object",
    "not base64",
    "Sentry takes",
  ];
  expect(refusals).toEqual(reasons.map((reason) => expect.stringContaining(reason)));
});
