import { expect, test } from "vitest";
import { fault } from "../../test/support/aws-proxy.ts";
import { startDynamoDb } from "../../test/support/dynamodb.ts";
import { until } from "../../test/support/host.ts";
import { optionsOf } from "../../test/support/options.ts";
import { freePort } from "../../test/support/server.ts";
import { benchOf } from "../../test/support/sink-bench.ts";
import * as plugin from "./dynamodb.ts";

const COLUMNS = { id: { from: "Fields[id]" }, value: { from: "Fields[value]" } };
const row = (...values) => ({ data: "the record", values });
const rows = (count) => Array.from({ length: count }, (_, id) => row(id, "x"));
const logged = (bench, pattern) => until(() => bench.logs.some((line) => pattern.test(line)));

async function setUp({ keys = { id: "N" }, regions = ["eu-west-1"], ...config } = {}) {
  const dynamo = await startDynamoDb(regions);
  await dynamo.create("items", keys);
  return {
    dynamo,
    bench: benchOf(plugin, { table: "items", columns: COLUMNS, regions, ...dynamo.options, ...config }),
  };
}

test("each column gets its type, and a key the table's", async () => {
  const typed = (from, type) => ({ from, type });
  const columns = {
    ...COLUMNS,
    ...Object.fromEntries(
      ["string", "number", "boolean", "binary"].map((type) => [type, typed(`Fields[${type}]`, type)]),
    ),
    time: typed("Timestamp", "string"),
    ns: typed("Timestamp", "number"),
    all: { from: "record" },
  };
  const { dynamo, bench } = await setUp({ keys: { id: "S" }, columns });
  const nested = { list: [1.5, null, true, "x\ud83d"], bytes: Uint8Array.of(1), empty: {}, big: 18446744073709551615n };
  const full = row(1, nested, { a: 1 }, "-012.50e1", "false", "é", 1709632800123456789n);
  expect(await bench.deliver([full, row(2, null, null, "", undefined, null)])).toEqual([]);
  const all = { S: "the record" };
  const list = { L: [{ N: "1.5" }, { NULL: true }, { BOOL: true }, { S: "x\ufffd" }] };
  expect((await dynamo.scan("items")).sort((one, other) => one.id.S - other.id.S)).toEqual([
    {
      id: { S: "1" },
      value: { M: { list, bytes: { B: "AQ==" }, empty: { M: {} }, big: { N: "18446744073709551615" } } },
      string: { S: '{"a":1}' },
      number: { N: "-125" },
      boolean: { BOOL: false },
      binary: { B: "w6k=" },
      time: { S: "2024-03-05T10:00:00.123456789Z" },
      ns: { N: "1709632800123456789" },
      all,
    },
    { id: { S: "2" }, value: { NULL: true }, all },
  ]);
});

test("a key named __proto__ is stored like any other", async () => {
  const { dynamo, bench } = await setUp();
  await bench.deliver([row(1, JSON.parse('{"__proto__":"kept"}'))]);
  expect(JSON.stringify(dynamo.callsOf("BatchWriteItem")[0].input)).toContain('{"M":{"__proto__":{"S":"kept"}}}');
});

test("of the messages with one key the last stays, however the key is spelt, unless it is a dead letter", async () => {
  const { dynamo, bench } = await setUp();
  const reasons = await bench.deliver([row(1, "a"), row("1.0", "b"), row(2, "c"), row("0.1e1", "d"), row(2, NaN)]);
  expect(reasons).toEqual(['column "value", from Fields[value]: DynamoDB has no number NaN']);
  expect((await dynamo.scan("items")).map(({ id, value }) => id.N + value.S).sort()).toEqual(["1d", "2c"]);
  expect(dynamo.callsOf("BatchWriteItem")).toHaveLength(1);
});

test("an item that lacks its key, does not fit its type or is too large is a dead letter", async () => {
  const { dynamo, bench } = await setUp({
    keys: { id: "N", value: "S" },
    columns: { ...COLUMNS, more: { from: "Payload" } },
  });
  // Only DynamoDB finds the last one too large.
  const nearLimit = Array(300).fill("x".repeat(1365));
  const unfit = [
    [row(undefined, "a"), /"id".*absent or empty/],
    [row(1, ""), /"value".*absent or empty/],
    [row("one", "a"), /"one" is no number/],
    [row("1".repeat(39), "a"), /beyond DynamoDB's numbers/],
    [row(1e126, "a"), /beyond DynamoDB's numbers/],
    [row(1, "é".repeat(513)), /1026 bytes, and this key may have 1024/],
    [row(1, "a", "x".repeat(400 << 10)), /DynamoDB takes 400 KB/],
    [row(1, "a", nearLimit), /ValidationException: Item size/],
  ];
  const reasons = await bench.deliver([row(1, "a", "kept"), ...unfit.map(([item]) => item), row(9.9e125, "b", "kept")]);
  expect(reasons).toEqual(unfit.map(([, reason]) => expect.stringMatching(reason)));
  expect((await dynamo.scan("items")).map(({ more }) => more.S)).toEqual(["kept", "kept"]);
});

test("a request has at most 25 items, and only the unprocessed ones are sent again", async () => {
  const { dynamo, bench } = await setUp();
  dynamo.unprocessed = 3;
  await bench.deliver(rows(60));
  const sizes = dynamo.callsOf("BatchWriteItem").map(({ input }) => input.RequestItems.items.length);
  expect(sizes.sort((one, other) => one - other)).toEqual([4, 10, 25, 25, 25]);
  expect(await dynamo.scan("items")).toHaveLength(60);
});

test("every region gets every item, and one that has them is not written again for another's sake", async () => {
  const { dynamo, bench } = await setUp({ regions: ["eu-west-1", "us-east-1"] });
  await bench.deliver(rows(1));
  dynamo.down.add("us-east-1");
  const delivered = bench.deliver(rows(5));
  await logged(bench, /cannot write to the table items in us-east-1: ProvisionedThroughputExceededException/);
  dynamo.down.clear();
  expect(await delivered).toEqual([]);
  for (const region of ["eu-west-1", "us-east-1"]) expect(await dynamo.scan("items", region)).toHaveLength(5);
  expect(dynamo.callsOf("BatchWriteItem").filter(({ region }) => region === "eu-west-1")).toHaveLength(2);
});

test("nothing is lost to a service that is down, lacks the table, hangs, cuts the connection or fails", async () => {
  const port = await freePort();
  const { options } = await startDynamoDb();
  const config = { table: "items", columns: COLUMNS, region: "eu-west-1", timeout: "1s" };
  const bench = benchOf(plugin, { ...config, ...options, endpoint: `http://127.0.0.1:${port}` });
  const delivered = bench.deliver(rows(3));
  await logged(bench, /the connection was refused/);
  const dynamo = await startDynamoDb(undefined, { port });
  await logged(bench, /ResourceNotFoundException/);
  const errors = [
    fault("AccessDeniedException"),
    fault("InternalServerError", "planned", 500),
    { status: 502, body: "<html>" },
  ];
  for (const mishap of ["hang", "cut", ...errors, "lose the reply"]) dynamo.plan(/BatchWriteItem/, mishap);
  await dynamo.create("items", { id: "N" });
  expect(await delivered).toEqual([]);
  expect(await dynamo.scan("items")).toHaveLength(3);
});

test("columns that do not fit the table's keys hold the messages back, also when the table is made again", async () => {
  const { dynamo, bench } = await setUp({ columns: { ...COLUMNS, id: { from: "Fields[id]", type: "number" } } });
  const remake = async (keys) => {
    await dynamo.call("DeleteTable", { TableName: "items" });
    await until(async () => (await dynamo.call("ListTables", {})).TableNames.length === 0);
    await dynamo.create("items", keys);
  };
  await bench.deliver(rows(1));
  await remake({ other: "S" });
  const delivered = bench.deliver(rows(1));
  await logged(bench, /its key "other" is not among the columns/);
  await remake({ id: "S" });
  await logged(bench, /its key "id" has the type string, but the column has number/);
  await remake({ id: "N" });
  expect(await delivered).toEqual([]);
  expect(await dynamo.scan("items")).toHaveLength(1);
});

test.each([
  [{ table: "a" }, /3 to 255/],
  [{ region: "eu-west-1", regions: ["us-east-1"] }, /not both/],
  [{ regions: [] }, /at least one/],
  [{ columns: {} }, /columns is empty/],
  [{ columns: { id: { from: "id" } } }, /write "Fields\[id\]"/],
])("the config %j is refused", (config, message) => {
  expect(() => optionsOf(plugin, { table: "items", columns: COLUMNS, ...config })).toThrow(message);
});
