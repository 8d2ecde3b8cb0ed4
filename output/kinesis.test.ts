import { expect, test } from "vitest";
import { fault } from "../test/support/aws-proxy.ts";
import { steadyClock } from "../test/support/clock.ts";
import { until } from "../test/support/host.ts";
import { numbered, startKinesis } from "../test/support/kinesis.ts";
import { optionsOf } from "../test/support/options.ts";
import { freePort } from "../test/support/server.ts";
import { benchOf } from "../test/support/sink-bench.ts";
import * as plugin from "./kinesis.ts";

const keyed = (data, key = "key") => ({ data, values: [key, "the-uuid"] });

async function setUp(config) {
  const kinesis = await startKinesis();
  await kinesis.create("out", 2);
  const stored = async () => (await kinesis.read("out")).map(({ data }) => String(data));
  return { kinesis, stored, bench: benchOf(plugin, { stream: "out", ...kinesis.options, ...config }) };
}

test("records arrive as they were encoded, under their key as text, or else the Uuid", async () => {
  const { kinesis, bench } = await setUp();
  const keys = ["é", 9007199254740993n, 0, { a: [1] }, "", null, "x".repeat(256), "x".repeat(257)];
  const records = keys.map((key, index) => keyed(Uint8Array.of(index, 255), key));
  expect(await bench.deliver(records)).toEqual([]);
  const stored = (await kinesis.read("out")).sort((one, other) => one.data[0] - other.data[0]);
  expect(stored.map(({ data }) => [...data])).toEqual(records.map(({ data }) => [...data]));
  expect(stored.map(({ key }) => key)).toEqual([
    ...["é", "9007199254740993", "0", '{"a":[1]}', "the-uuid", "the-uuid", "x".repeat(256)],
    expect.stringMatching(/^[0-9a-f]{64}$/),
  ]);
});

test("a call has at most 500 records, and only those that were throttled are sent again", async () => {
  const { kinesis, bench, stored } = await setUp();
  const texts = numbered(0, 600);
  kinesis.rejections = 2;
  await bench.deliver(texts.map((text) => keyed(text, text)));
  expect(kinesis.callsOf("PutRecords").map(({ input }) => input.Records.length)).toEqual([500, 250, 125, 100]);
  expect((await stored()).sort()).toEqual(texts.sort());
});

test("a record that is too large is a dead letter, and its neighbours arrive", async () => {
  const { bench, stored } = await setUp({ batch_bytes: "4MiB" });
  const reasons = await bench.deliver(
    ["a", "x".repeat((1 << 20) + 1), "b", "y".repeat(10 << 20)].map((text) => keyed(text)),
  );
  expect(reasons).toEqual(
    [1048580, 10485763].map((size) => `a record of ${size} bytes is too large for the stream out`),
  );
  expect(await stored()).toEqual(["a", "b"]);
});

test("nothing is lost to a service that is down, lacks the stream, hangs, cuts the connection or fails", async () => {
  steadyClock();
  const port = await freePort();
  const { options } = await startKinesis();
  const bench = benchOf(plugin, { stream: "out", ...options, endpoint: `http://127.0.0.1:${port}`, timeout: "1s" });
  const delivered = bench.deliver([keyed("a"), keyed("b")]);
  const logged = (pattern) => until(() => bench.logs.some((line) => pattern.test(line)));
  await logged(/cannot put records into the stream out: the connection was refused/);
  const kinesis = await startKinesis({ port });
  await logged(/ResourceNotFoundException/);
  const errors = ["AccessDeniedException", "ValidationException", "KMSThrottlingException"].map((type) => fault(type));
  const pages = [
    { status: 502, body: "<html>" },
    { status: 200, body: "{}" },
  ];
  for (const mishap of ["hang", "cut", ...errors, ...pages]) kinesis.plan(/PutRecords/, mishap);
  await kinesis.create("out", 1);
  expect(await delivered).toEqual([]);
  await logged(/the answer was HTTP 502/);
  expect([...new Set((await kinesis.read("out")).map(({ data }) => String(data)))]).toEqual(["a", "b"]);
});

test.each([
  [{ stream: "a b" }, /must be a stream's ARN, or a name/],
  [{ partition_key: "user" }, /write "Fields\[user\]"/],
  [{ batch_size: 501 }, /500/],
])("the config %j is refused", (config, message) => {
  expect(() => optionsOf(plugin, { stream: "out", ...config })).toThrow(message);
});
