import { isDeepStrictEqual } from "node:util";
import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { nested, randomFields } from "../../test/support/values.ts";
import { MAX_DEPTH } from "../message/message.ts";
import { field, field_note } from "../message/notes.ts";
import { BatchReader } from "./reader.ts";
import { BatchWriter, MessageTooLarge } from "./writer.ts";

const origin = { sandbox: "input.web", hostname: "h", time: 5, uuid: "123e4567-e89b-42d3-a456-4266ffffffff", loops: 0 };

function taken(writer) {
  const reader = new BatchReader({ ...writer.take(), origin });
  return Array.from({ length: reader.count }, (_, index) => reader.seek(index).message());
}

function roundTrip(messages, writer = new BatchWriter()) {
  for (const message of messages) writer.add(message);
  return taken(writer);
}

test("any fields come out as they went in, whatever was refused, dropped or taken between them", () => {
  const random = seeded(1);
  const writer = new BatchWriter();
  for (let batch = 0; batch < 40; batch++) {
    const kept = [];
    for (let count = 1 + random.below(150); count > 0; count--) {
      const Fields = { ...(random.below(4) === 0 ? kept.at(-1)?.Fields : randomFields(random)), count };
      const message = { Payload: random.pick(["", "a", "b"]), Fields };
      if (random.below(8) === 0) expect(() => writer.add({ ...message, Pid: "bad" })).toThrow("Pid");
      writer.add(message);
      if (count > 1 && random.below(8) === 0) writer.truncate(kept.length);
      else kept.push(message);
    }
    const read = taken(writer).map(({ Payload, Fields }) => ({ Payload, Fields }));
    expect(read).toEqual(kept);
    expect(isDeepStrictEqual(read, kept)).toBe(true);
  }
  expect(writer.take()).toBeUndefined();
});

test("every header comes out as it went in", () => {
  const message = {
    Uuid: "00000000-0000-4000-8000-000000000001",
    Timestamp: -(2n ** 63n),
    Type: "t",
    Logger: "",
    Severity: 0,
    Payload: "🚀",
    EnvVersion: "1",
    Pid: -1,
    Hostname: "other",
  };
  expect(roundTrip([message])).toStrictEqual([message]);
  expect(roundTrip([message], new BatchWriter(true))).toStrictEqual([
    { ...message, Logger: "input.web", Hostname: "h" },
  ]);
});

test("unset headers come from the batch's origin, with a Uuid for each message", () => {
  const defaults = { Timestamp: 5_000_000n, Logger: "input.web", Severity: 7, Hostname: "h" };
  expect(roundTrip([{}, {}])).toStrictEqual([
    { Uuid: origin.uuid, ...defaults },
    { Uuid: "123e4567-e89b-42d3-a456-426600000000", ...defaults },
  ]);
});

test("each message keeps its own representations, also when it is passed on", () => {
  const units = ["B", "B", undefined, "ms"];
  const messages = units.map((representation) => ({
    Fields: { a: "x", n: representation ? field(1, { representation }) : 1 },
  }));
  const read = roundTrip(roundTrip(messages));
  expect(read.map(({ Fields }) => field_note(Fields, "n")?.representation)).toEqual(units);
  expect(read.map(({ Fields }) => JSON.stringify(Fields))).toEqual(units.map(() => '{"a":"x","n":1}'));
});

test("undefined is left out of an object and is null in an array, as in JSON", () => {
  const Fields = { gone: undefined, plain: [undefined, { a: undefined }], tagged: [undefined, { a: undefined }, 1n] };
  expect(roundTrip([{ Fields }])[0].Fields).toStrictEqual({ plain: [null, {}], tagged: [null, {}, 1n] });
});

test.each([
  [new Date(0), "Fields[x] holds an instance of Date"],
  [{ inner: new Map() }, "Fields[x] holds an instance of Map"],
  [() => {}, "Fields[x] holds a function"],
  [nested(MAX_DEPTH + 1), "Fields[x] nests more than 100 deep"],
])("a value that would not come back is refused by its field's name (%#)", (x, cause) => {
  expect(() => roundTrip([{ Fields: { x } }])).toThrow(cause);
});

test("the size limit counts bytes of UTF-8, also of text that repeats the previous message's", () => {
  const writer = new BatchWriter();
  writer.add({ Payload: "a".repeat(900) }, 1000);
  writer.add({ Payload: "語".repeat(400) }, 2000);
  expect(() => writer.add({ Payload: "語".repeat(400) }, 1000)).toThrow(MessageTooLarge);
  expect(writer.count).toBe(2);
});

test("a writer works on after a batch that made it grow and shrink", () => {
  const writer = new BatchWriter();
  const many = Array.from({ length: 35_000 }, (_, n) => ({ Pid: n, Fields: { n } }));
  expect(roundTrip(many, writer).every(({ Pid, Fields }, n) => Pid === n && Fields.n === n)).toBe(true);
  expect(roundTrip([{ Fields: { m: 1 } }], writer)[0].Fields).toEqual({ m: 1 });
});

test("the first messages can be taken, and the rest stay as they were", () => {
  const messages = [
    { Type: "t", Fields: { a: "one", n: 1.5 } },
    { Type: "t", Fields: { b: Uint8Array.of(1), a: "one", big: 2n ** 60n, list: [1, null] } },
    { Payload: "p", Timestamp: 5n, Fields: { n: true } },
    { Fields: { big: "later", b: 2 } },
  ];
  const read = (batch) => {
    const reader = new BatchReader({ ...batch, origin: { uuid: "0".repeat(36), time: 0 } });
    return Array.from(batch.ends, (_, index) => reader.seek(index).message());
  };
  const writer = new BatchWriter();
  for (const message of messages.slice(0, 3)) writer.add(message);
  expect(writer.takeFirst(0)).toBeUndefined();
  expect(read(writer.takeFirst(1))).toMatchObject(messages.slice(0, 1));
  writer.add(messages[3]);
  expect(read(writer.takeFirst(3))).toMatchObject(messages.slice(1));
});
