/** The driver, with a journal in memory whose commits a test can hold back. test/aws.test.ts has the real one. */
import { expect, onTestFinished, test } from "vitest";
import { Framer } from "../../host/intake/framer.ts";
import { fault } from "../../test/support/aws-proxy.ts";
import { steadyClock } from "../../test/support/clock.ts";
import { startDynamoDb } from "../../test/support/dynamodb.ts";
import { until } from "../../test/support/host.ts";
import { byKey, numbered, startKinesis } from "../../test/support/kinesis.ts";
import { optionsOf } from "../../test/support/options.ts";
import * as plugin from "./kinesis.ts";

/** A host's journal. Each `start` runs the driver on it; `texts` may be shared with other hosts. */
function hostOf(kinesis, config, texts = []) {
  const saved = new Map();
  const host = { saved, texts, facts: [], logs: [], commit: undefined };
  host.start = (isBatch = false, changes = {}) => {
    const halting = new AbortController();
    const intake = {
      isBatch,
      hostname: "same",
      signal: halting.signal,
      log: (_level, text) => host.logs.push(text),
      checkpoints: () => new Map(saved),
      framer: () => new Framer({ splitter: { type: "lines" }, encoding: "auto", maxRecordSize: 1 << 20 }),
      async push(source, records, checkpoint, facts = []) {
        texts.push(...records);
        host.facts.push(...facts);
        saved.set(source, checkpoint);
        if (records.length > 0) host.onPush?.();
      },
      committed: async () => host.commit,
      forget: async (source) => saved.delete(source),
      async end() {},
      idle() {},
    };
    const done = plugin.run(
      optionsOf(plugin, { stream: "in", poll_interval: "200ms", ...kinesis.options, ...config, ...changes }),
      intake,
    );
    host.stop = () => {
      halting.abort();
      return done;
    };
    onTestFinished(() => host.stop().catch(() => {}));
    return done;
  };
  host.holds = (text) =>
    until(() => host.logs.findLast((line) => line.startsWith("it holds")) === `it holds ${text} shards`, text);
  return host;
}

async function streamOf(shards) {
  const kinesis = await startKinesis();
  await kinesis.create("in", shards);
  return kinesis;
}

async function leasing(duration = "2s") {
  const dynamo = await startDynamoDb();
  const leases = async () => (await dynamo.scan("leases")).filter(({ entry }) => entry.S.startsWith("shard"));
  return { dynamo, leases, config: { leases: { table: "leases", endpoint: dynamo.url, duration } } };
}

test("every shard of a paged listing is read, parents before children, and a run by ARN goes on from there", async () => {
  const kinesis = await streamOf(3);
  const [first] = await kinesis.put("in", numbered(0, 100));
  await kinesis.split("in", 0);
  await kinesis.put("in", numbered(100, 200));
  await kinesis.merge("in", 4, 1);
  await kinesis.put("in", numbered(200, 300));
  const host = hostOf(kinesis);
  await host.start(true);
  expect(kinesis.overLimit).toBe(0);
  await kinesis.put("in", ["k0 300\nk0 301"]);
  await host.start(true, { stream: "arn:aws:kinesis:eu-west-1:000000000000:stream/in" });
  expect(byKey(host.texts)).toEqual(byKey([...numbered(0, 300), "k0 300", "k0 301"]));
  expect(host.facts[host.texts.indexOf("k0 0")]).toEqual({
    shard: first.ShardId,
    sequence_number: first.SequenceNumber,
    partition_key: "k0",
    arrival_time: expect.stringMatching(/^20\d\d-.*Z$/),
  });
});

test("throttling, an expired iterator, empty answers and cut connections lose and repeat nothing", async () => {
  steadyClock();
  const kinesis = await streamOf(1);
  const host = hostOf(kinesis, { timeout: "1s" });
  await kinesis.put("in", numbered(0, 20));
  kinesis.gaps = 2;
  kinesis.plan(/ListShards/, fault("LimitExceededException"));
  kinesis.plan(/GetShardIterator/, "cut");
  const errors = ["ProvisionedThroughputExceededException", "ExpiredIteratorException"].map((type) => fault(type));
  const mishaps = ["lose the reply", ...errors, "hang", { status: 503 }];
  host.onPush = () => {
    for (const mishap of mishaps.splice(0)) kinesis.plan(/GetRecords/, mishap);
  };
  await host.start(true);
  expect(host.texts).toEqual(numbered(0, 20));
  expect(kinesis.callsOf("GetShardIterator").map(({ input }) => input.ShardIteratorType)).toEqual([
    "TRIM_HORIZON",
    "AFTER_SEQUENCE_NUMBER",
  ]);
});

test("large records are read a second's worth at a time", async () => {
  const kinesis = await streamOf(1);
  await kinesis.put(
    "in",
    numbered(0, 7).map((text) => text.padEnd(600_000)),
  );
  const host = hostOf(kinesis);
  await host.start(true);
  expect([host.texts.length, kinesis.overLimit]).toEqual([7, 0]);
  expect(kinesis.callsOf("GetRecords").map(({ input }) => input.Limit)).toEqual([2, 4, 4, 4]);
});

test("LATEST is the moment of the first start, even if that start fails, and holds for shards that come later", async () => {
  const kinesis = await streamOf(1);
  await kinesis.put("in", ["old"]);
  const putAt = Date.now();
  await until(() => Date.now() > putAt);
  const host = hostOf(kinesis, { initial_position: "LATEST" });
  kinesis.plan(/DescribeStreamSummary/, fault("AccessDeniedException", "not allowed"));
  await expect(host.start()).rejects.toThrow("cannot read the stream in: AccessDeniedException: not allowed");
  await kinesis.put("in", numbered(0, 5));
  host.start();
  await until(() => host.texts.length === 5);
  await kinesis.split("in", 0);
  await kinesis.put("in", numbered(5, 40));
  await until(() => host.texts.length >= 40);
  expect(byKey(host.texts)).toEqual(byKey(numbered(0, 40)));
});

test("a stream that is made again is read from its start, with a warning", async () => {
  const kinesis = await streamOf(1);
  const host = hostOf(kinesis);
  await kinesis.put("in", ["before"]);
  await host.start(true);
  await kinesis.call("DeleteStream", { StreamName: "in" });
  await until(async () => (await kinesis.call("ListStreams", {})).StreamNames.length === 0);
  const deletedAt = Date.now();
  // kinesalite tells the time of creation in whole seconds.
  await until(() => Math.floor(Date.now() / 1000) > deletedAt / 1000);
  await kinesis.create("in", 1);
  await kinesis.put("in", ["after"]);
  await host.start(true);
  expect([host.texts, host.saved.size]).toEqual([["before", "after"], 2]);
  expect(host.logs).toEqual([expect.stringMatching(/^shardId-0+@\d+ has expired or was deleted/)]);
});

test("hosts that come and go share the shards evenly, through a reshard, and read each record once, in order", async () => {
  steadyClock();
  const kinesis = await streamOf(5);
  const { dynamo, config, leases } = await leasing("4s");
  for (const mishap of ["cut", "lose the reply", fault("ThrottlingException")]) dynamo.plan(/UpdateItem/, mishap);
  const texts = [];
  const hosts = [0, 1, 2].map(() => hostOf(kinesis, config, texts));
  let count = 0;
  const putUntil = async (promise) => {
    let isDone = false;
    const done = promise.finally(() => (isDone = true));
    await until(async () => {
      if (texts.length >= count) count += (await kinesis.put("in", numbered(count, count + 16))).length;
      return isDone;
    });
    await done;
  };
  hosts[0].start();
  await putUntil(hosts[0].holds("5 of 5"));
  hosts[1].start();
  hosts[2].start();
  await kinesis.split("in", 2);
  await putUntil(Promise.all(hosts.map((host) => host.holds("2 of 6"))));
  await hosts[0].stop();
  await putUntil(Promise.all(hosts.slice(1).map((host) => host.holds("3 of 6"))));
  await until(() => texts.length >= count);
  await Promise.all(hosts.map((host) => host.stop()));
  expect(byKey(texts)).toEqual(byKey(numbered(0, count)));
  expect((await leases()).filter(({ owner }) => owner)).toEqual([]);
});

test("the table's checkpoint waits for the commit, and a silent host's shards are read from there by another", async () => {
  steadyClock();
  const kinesis = await streamOf(1);
  const { config, leases } = await leasing();
  const [stalled, other] = [hostOf(kinesis, config), hostOf(kinesis, { ...config, initial_position: "LATEST" })];
  const [{ SequenceNumber }] = await kinesis.put("in", ["committed"]);
  stalled.start();
  await stalled.holds("1 of 1");
  await until(async () => (await leases())[0].after?.S === SequenceNumber);
  const { promise, resolve: finishCommit } = Promise.withResolvers();
  stalled.commit = promise;
  onTestFinished(finishCommit);
  await kinesis.put("in", ["uncommitted"]);
  await until(() => stalled.texts.length > 1);
  await other.start(true);
  await kinesis.put("in", ["later"]);
  await other.start(true);
  expect([stalled.texts, other.texts]).toEqual([
    ["committed", "uncommitted"],
    ["uncommitted", "later"],
  ]);
  // When it is back, it goes on from the table's checkpoint, not its own.
  await kinesis.put("in", ["last"]);
  finishCommit();
  await until(() => stalled.texts.length > 2);
  expect(stalled.texts.slice(2)).toEqual(["last"]);
});

test("a table with other keys is not used for leases", async () => {
  const { dynamo, config } = await leasing();
  await dynamo.create("leases", { leaseKey: "S" });
  await expect(hostOf(await streamOf(1), config).start()).rejects.toThrow(/lease table leases: its keys are not/);
});
