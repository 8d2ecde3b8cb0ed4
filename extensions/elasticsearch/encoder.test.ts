import { expect, test } from "vitest";
import { encode, jsonLines } from "../../test/support/sandbox.ts";

const Uuid = "123e4567-e89b-42d3-a456-426614174000";
const Timestamp = "2024-03-05T23:30:00.000000001Z";

async function bulk(messages, options) {
  const complete = messages.map((message) => ({ Uuid, Timestamp, ...message }));
  const { text, failures } = await encode("encoders.elasticsearch", complete, options);
  const lines = jsonLines(text);
  return { actions: lines.filter((_, at) => at % 2 === 0), documents: lines.filter((_, at) => at % 2 === 1), failures };
}

test("a message is two lines whatever it holds, with its Uuid as the id and its values as they were", async () => {
  const Payload = '"}\n{"delete":{"_index":"a","_id":"1"}}\n';
  const Fields = { [Payload]: Payload, id: 9007199254740993n, none: null };
  const { actions, documents } = await bulk([{ Payload, Fields }]);
  expect(actions).toEqual([{ create: { _index: "hindcast-2024.03.05", _id: Uuid } }]);
  expect(documents).toMatchObject([{ "@timestamp": Timestamp, Payload, Fields }]);
});

test("an index takes Heka's braces and a zone, and an id falls back on the Uuid", async () => {
  const options = {
    index: "%{Type}-%{2006.01.02}",
    tz: "Europe/Berlin",
    id: "%order%",
    action: "index",
    pipeline: "p",
  };
  const { actions } = await bulk([{ Type: "Web", Fields: { order: 7 } }, { Type: "web" }], options);
  expect(actions).toEqual(["7", Uuid].map((_id) => ({ index: { _index: "web-2024.03.06", _id, pipeline: "p" } })));
});

test("a message cannot name a system index or an invalid one", async () => {
  const messages = [".security", "a,b *\n", "", "_all", "é".repeat(200)].map((Type) => ({ Type }));
  const { actions, failures } = await bulk(messages, { index: "%Type%" });
  expect(actions.map(({ create }) => create._index)).toEqual(["x.security", "a_b___", "x", "x_all"]);
  expect(failures).toBe(1);
});

test("an id that would make the server refuse the whole request fails alone", async () => {
  const { actions, failures } = await bulk([{ Payload: "x".repeat(513) }, { Payload: "x" }], { id: "%Payload%" });
  expect([actions.length, failures]).toEqual([1, 1]);
});

test("flatten lets no field pass for a header or for the server's own", async () => {
  const taken = { Type: "forged", "Payload.x": 1, _id: "1", "@timestamp": 0, Fields: 1 };
  const { documents } = await bulk([{ Type: "web", Fields: { status: 200, ...taken } }, { Fields: { a: 1 } }], {
    flatten: true,
  });
  expect(documents[0]).toMatchObject({ "@timestamp": Timestamp, Type: "web", status: 200 });
  expect(documents.map(({ Fields }) => Fields)).toEqual([taken, undefined]);
});

test.each([
  [{ index: "logs-%Y.%m" }, "put a date in braces"],
  [{ index: "logs-%{+YYYY.MM}" }, "write a date as in"],
  [{ index: "Logs" }, 'cannot have "L"'],
  [{ index: "logs", tz: "Mars/Olympus" }, "unknown time zone"],
])("%j is refused at load", (options, why) => expect(bulk([], options)).rejects.toThrow(why));
