import { expect, test } from "vitest";
import { logRecordsOf } from "../../test/support/otlp.ts";
import { encode } from "../../test/support/sandbox.ts";

const Uuid = "123e4567-e89b-42d3-a456-426614174000";

async function recordsOf(messages, options) {
  const complete = messages.map((message) => ({ Uuid, ...message }));
  const { bytes, logs } = await encode("encoders.otlp", complete, options);
  return { records: logRecordsOf(bytes), logs };
}

test("headers and fields arrive in their places, with their types", async () => {
  const ids = ["5b8efff798038103d269b633813fc60c", "eee19b7ec3c1b174"];
  const same = {
    text: "é\n",
    long: "🚀".repeat(99),
    real: 0.5,
    no: false,
    none: null,
    id: -(2n ** 63n),
    o: { a: [[], {}] },
  };
  const other = { n: -7, zero: 0, huge: 2n ** 64n - 1n, lone: "x\ud83dy", data: Uint8Array.of(0, 255) };
  const message = { Timestamp: "2024-03-05T10:00:00.123456789Z", Type: "web", Severity: 4, Payload: "hi", Pid: 77 };
  const Fields = { ...same, ...other, trace_id: ids[0].toUpperCase(), span_id: ids[1] };
  expect((await recordsOf([{ ...message, Fields }])).records).toEqual([
    {
      resource: { "service.name": "input.test", "host.name": "test-host", "process.pid": 77n },
      time: 1709632800123456789n,
      severity: "13 warning",
      body: "hi",
      ids,
      attributes: {
        ...same,
        ...{ n: -7n, zero: 0n, huge: "18446744073709551615", lone: "x\ufffdy", data: Buffer.of(0, 255) },
        ...{ "log.record.uid": Uuid, "hindcast.type": "web" },
      },
    },
  ]);
});

test("the resource can be set, and what OTLP has no place for is kept as an attribute or left out", async () => {
  const Fields = { app: "shop", trace_id: "none", span_id: "0".repeat(16) };
  const resource = { "service.name": "%app%", "host.name": "", region: "eu-%app%" };
  const { records } = await recordsOf([{ Timestamp: -1n, Fields }, {}], { resource });
  expect(records[0]).toMatchObject({ time: 0n, body: null, ids: ["", ""], attributes: Fields });
  expect(records.map((record) => record.resource)).toEqual([
    { "service.name": "shop", region: "eu-shop" },
    { region: "eu-" },
  ]);
});

test("large and deep messages stay within the default limits, or are refused one by one", async () => {
  const nest = (depth, inner) => (depth === 0 ? inner : { a: nest(depth - 1, inner) });
  const wide = Object.fromEntries(Array.from({ length: 24_000 }, (_, n) => [`${n}`.padEnd(64, "é"), "é".repeat(64)]));
  const { records, logs } = await recordsOf([
    { Payload: "é".repeat(1 << 20) },
    { Fields: nest(90, 1) },
    { Fields: { list: Array(500_000).fill(1) } },
    { Fields: wide },
  ]);
  expect(records[0].body).toHaveLength(1 << 20);
  expect(records[1].attributes.a).toEqual(nest(30, JSON.stringify(nest(59, 1))));
  expect(Object.keys(records[2].attributes)).toHaveLength(24_001);
  expect(logs).toEqual([["error", expect.stringContaining("more than 25000 values")]]);
});
