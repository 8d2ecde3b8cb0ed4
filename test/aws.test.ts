import { expect, test } from "vitest";
import { fault, SECRET, TOKEN, toml } from "./support/aws-proxy.ts";
import { killSoon } from "./support/chaos.ts";
import { startDynamoDb } from "./support/dynamodb.ts";
import { until, workspace } from "./support/host.ts";
import { byKey, numbered, startKinesis } from "./support/kinesis.ts";
import { seeded } from "./support/random.ts";

test("from Kinesis to Kinesis and DynamoDB, kill -9 loses nothing and stores nothing twice, and no secret shows", async () => {
  const [kinesis, dynamo] = await Promise.all([startKinesis(), startDynamoDb()]);
  await Promise.all([kinesis.create("in", 2), kinesis.create("out", 1), dynamo.create("items", { n: "N" })]);
  await kinesis.put("in", ["before the first start"]);
  const space = workspace({
    "run/modules/pair.ts": `export function decode(data) {
      const [key, n] = data.split(" ");
      inject_message({ Payload: data, Fields: { key, n } });
    }`,
    "run/input/in.toml": `${toml({ plugin: "kinesis", stream: "in", ...kinesis.options })}
      initial_position = "LATEST"\npoll_interval = "200ms"\ndecoder_module = "run/modules/pair.ts"
      source_fields = { shard = "shard", partition_key = "partition_key" }`,
    "run/output/stream.toml": `${toml({ plugin: "kinesis", stream: "out", ...kinesis.options })}
      message_matcher = "Logger == 'input.in'"\nencoder_module = "encoders.payload"\npartition_key = "Fields[key]"`,
    "run/output/table.toml": `${toml({ plugin: "dynamodb", table: "items", region: "eu-west-1", ...dynamo.options })}
      message_matcher = "Logger == 'input.in'"\ncolumns = { n = { from = "Fields[n]" }, text = { from = "Payload" } }`,
  });
  const telltale = fault("InvalidSignatureException", `signed with ${SECRET} and ${TOKEN}`);
  kinesis.plan(/ListShards/, telltale);
  kinesis.plan(/PutRecords/, telltale);
  dynamo.plan(/DescribeTable/, telltale);
  Object.assign(kinesis, { rejections: 2 });
  Object.assign(dynamo, { unprocessed: 2 });
  const random = seeded(7);
  let host = await space.start();
  await host.says(/input.in: cannot read the stream in: InvalidSignatureException: signed with \*\*\* and \*\*\*/);

  // The first records come while it is dead, and has read none.
  const put = ["k0 no-number"];
  const delivered = async () => (await dynamo.scan("items")).length;
  for (const [round, victim] of ["input", "output", "input", "group"].entries()) {
    host = await killSoon(space, host, victim, random, 250);
    if (round === 0) await kinesis.put("in", put);
    if (round === 2) await kinesis.split("in", 0);
    put.push(...numbered(round * 50, round * 50 + 50));
    await kinesis.put("in", put.slice(-50));
    await until(async () => (await delivered()) > round * 50);
  }
  const streamed = async () => new Set((await kinesis.read("out")).map(({ key, data }) => `${key}:${data}`.trim()));
  await until(async () => (await delivered()) === 200 && (await streamed()).size === put.length);
  expect((await host.stop()).code).toBe(0);

  const stored = await space.cat("Logger == 'input.in'");
  expect(byKey(stored.map(({ Payload }) => Payload))).toEqual(byKey(put));
  expect(stored[0].Fields).toMatchObject({
    shard: expect.stringMatching(/^shardId-/),
    partition_key: stored[0].Fields.key,
  });
  expect(await streamed()).toEqual(new Set(put.map((text) => `${text.split(" ")[0]}:${text}`)));
  expect((await dynamo.scan("items")).map(({ text }) => text.S).sort()).toEqual(put.slice(1).sort());
  expect(await space.deadLetters()).toMatchObject([
    { Fields: { dead_letter_reason: expect.stringContaining('no-number" is no number') } },
  ]);
  expect(space.commands.map(({ stdout, stderr }) => stdout + stderr).join()).not.toMatch(
    new RegExp(`${SECRET}|${TOKEN}`),
  );
});
