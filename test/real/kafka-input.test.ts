// Debian: kcat openssl
import fs from "node:fs";
import { expect, test } from "vitest";
import { writeCertificates } from "../support/certificates.ts";
import { killSoon } from "../support/chaos.ts";
import { until, workspace } from "../support/host.ts";
import { PARTITIONS, startKafka } from "../support/kafka.ts";
import { API, startGateway } from "../support/kafka-gateway.ts";
import { seeded } from "../support/random.ts";
import { startServer } from "../support/server.ts";

/** The input sends a heartbeat each second. This leaves it room to miss several on a busy machine. */
const SESSION_SECONDS = 8;
const KCAT_SESSION = ["-X", `session.timeout.ms=${SESSION_SECONDS * 1000}`, "-X", "heartbeat.interval.ms=500"];
const OUTPUT = { "run/output/out.toml": 'plugin = "file"\npath = "out.jsonl"\nstart = "oldest"' };
const input = ({ brokers }, { more = "", group = "readers", seconds = SESSION_SECONDS } = {}) =>
  `plugin = "kafka"\nbrokers = ${JSON.stringify(brokers)}\ntopics = "logs"\ngroup = "${group}"\nsession_timeout = ${seconds}\n${more}`;
const named = (prefix, count) => Array.from({ length: count }, (_, n) => `${prefix} ${n}`);
const payloadsOf = (space) => space.json("out.jsonl").map(({ Payload }) => Payload);
const sum = (offsets) => offsets.reduce((total, offset) => total + Math.max(0, offset), 0);

/** Gives each partition `count` records, in batches of 50, and returns them all. */
async function fill(kafka, prefix, count) {
  const shares = PARTITIONS.map((partition) => named(`${prefix} ${partition}`, count));
  await Promise.all(
    shares.map((lines, partition) => kafka.produce("logs", lines, "-p", partition, "-X", "batch.num.messages=50")),
  );
  return shares.flat();
}

test("a batch run reads kcat's batches in each compression, with their facts, and the next goes on from there", async (context) => {
  const kafka = await startKafka(context, 3);
  for (const codec of ["none", "gzip", "snappy", "lz4", "zstd"]) {
    const lines = named(codec, 300).map((name) => `${name}:${name} ${"größer ".repeat(100)}`);
    await kafka.produce("logs", lines, "-K:", "-z", codec);
  }
  await kafka.produce("logs", ["two\nlines;"], "-D;", "-c1");
  await kafka.produce("logs", ["tombstone:"], "-K:", "-Z");
  const facts =
    'source_fields = { topic = "topic", partition = "partition", offset = "offset", key = "key", ns = "timestamp" }';
  const space = workspace({
    ...OUTPUT,
    "run/input/all.toml": input(kafka, { more: facts }),
    "run/input/late.toml": input(kafka, { more: 'start = "newest"', group: "latecomers" }),
  });
  const { code, stderr } = await space.batch();
  expect(code, stderr).toBe(0);
  const records = (await kafka.records("logs")).filter(({ payload }) => payload !== null);
  const inOrder = (rows) => rows.toSorted((a, b) => a.partition - b.partition);
  expect(records).toHaveLength(1501);
  expect(inOrder(space.json("out.jsonl").map(({ Payload, Fields }) => ({ Payload, ...Fields })))).toEqual(
    inOrder(records).map(({ payload, topic, partition, offset, key, ts }) => ({
      Payload: payload,
      topic,
      partition,
      offset,
      key: key ?? undefined,
      ns: BigInt(ts) * 1_000_000n,
    })),
  );
  expect(sum(await kafka.offsets("readers", "logs"))).toBe(1502);

  await kafka.produce("logs", ["more"]);
  expect((await space.batch()).code).toBe(0);
  expect(payloadsOf(space).slice(1501)).toEqual(["more", "more"]);
});

test("one host takes each record once, in order, across kills", async (context) => {
  const kafka = await startKafka(context);
  const gateway = await startGateway(context, kafka);
  // Each kill costs a session's wait, and here one that runs out early does no harm.
  const space = workspace({ ...OUTPUT, "run/input/in.toml": input(gateway, { seconds: 3 }) });
  const sent = await fill(kafka, "log", 3000);
  const random = seeded(4);
  let host = space.spawn(["run"]);
  for (const victim of ["input", "group", "input"]) {
    // Some fetches are answered, so that each life has a part of the work.
    let fetches = 3 + random.below(8);
    gateway.onRequest = (key) => void (key === API.fetch && fetches--);
    await until(() => fetches <= 0);
    host = await killSoon(space, host, victim, random, 10);
  }
  await until(async () => sum(await kafka.offsets("readers", "logs")) === sent.length);
  await host.kill();
  const stored = (await space.cat('Logger == "input.in"')).map(({ Payload }) => Payload);
  expect(stored.toSorted((a, b) => a[4] - b[4])).toEqual(sent);
});

test("it shares a group with kcat, and goes on from the group's offset where that is the later", async (context) => {
  const kafka = await startKafka(context, 3);
  const space = workspace({ ...OUTPUT, "run/input/in.toml": input(kafka) });
  const sent = await fill(kafka, "alone", 20);
  const host = await space.start();
  const isTold = async () => sum(await kafka.offsets("readers", "logs")) === sent.length;
  await until(isTold);

  const args = [
    "-b",
    kafka.brokers[0],
    "-u",
    ...KCAT_SESSION,
    "-X",
    "auto.commit.interval.ms=100",
    "-G",
    "readers",
    "logs",
  ];
  const other = await startServer(context, kafka.kcat, args, {
    isReady: ({ output }) => output.includes("assigned: logs"),
  });
  await host.says(/gives it logs\/\d,\d\n/);
  sent.push(...(await fill(kafka, "shared", 20)));
  await until(isTold);
  await other.stop();
  sent.push(...(await fill(kafka, "again", 20)));
  await until(isTold);

  const theirs = other.output.match(/^(alone|shared|again) .*/gm);
  expect(theirs).toHaveLength(40);
  await until(() => payloadsOf(space).length >= sent.length - 40);
  expect([...payloadsOf(space), ...theirs].sort()).toEqual(sent.toSorted());
});

test("over TLS and SASL it outlasts a broker that is down at first and later cuts its fetches, without a rebalance", async (context) => {
  const kafka = await startKafka(context);
  const space = workspace(OUTPUT);
  writeCertificates(context, space);
  const secure = { key: space.read("server.key"), cert: space.read("server.pem") };
  const gateway = await startGateway(context, kafka, { secure, password: "open-sesame" });
  const security =
    'tls.ca_file = "ca.pem"\nsasl = { mechanism = "SCRAM-SHA-512", username = "shipper", password = "open-sesame" }';
  space.write({ "run/input/in.toml": input(gateway, { more: security, seconds: 60 }) });
  const sent = await fill(kafka, "log", 200);
  gateway.down();
  const host = await space.start();
  await host.says(/the connection was refused; trying again/);
  const cuts = { [API.fetch]: [false, true, true, true, true], [API.heartbeat]: [true] };
  gateway.onRequest = (key) => (cuts[key]?.shift() ? "cut" : undefined);
  await gateway.up();
  await host.says(/it reads again/);
  await until(
    async () => sum(await kafka.offsets("readers", "logs")) === sent.length && payloadsOf(space).length >= sent.length,
  );
  expect(payloadsOf(space).sort()).toEqual(sent.toSorted());

  let isStalled = false;
  gateway.onRequest = () => {
    isStalled = true;
    return "stall";
  };
  await until(() => isStalled);
  const { code, stderr } = await host.stop();
  expect(code).toBe(0);
  expect(stderr.match(/gives it/g)).toHaveLength(1);
});

test("while the journal is full it stops reading, but stays in the group and takes part in a rebalance", async (context) => {
  const kafka = await startKafka(context);
  const gateway = await startGateway(context, kafka);
  const space = workspace({
    "hindcast.toml": '[journal]\nmax_size = "512KiB"',
    "run/input/in.toml": input(gateway),
    "run/output/out.toml": OUTPUT["run/output/out.toml"].replace("out.jsonl", "blocked/out.jsonl"),
    blocked: "",
  });
  const random = seeded(6);
  const sent = named("log", 3000).map((name) => `${name} ${Buffer.from(random.bytes(900)).toString("base64")}`);
  await kafka.produce("logs", sent, "-X", "batch.num.messages=50");
  const host = await space.start();
  await host.says(/input.db is full/);
  const requests = [];
  gateway.onRequest = (key) => void requests.push(key);
  // More heartbeats than a session lasts, with no fetch between them.
  await until(
    () =>
      requests.slice(requests.lastIndexOf(API.fetch) + 1).filter((key) => key === API.heartbeat).length >
      SESSION_SECONDS + 1,
  );
  expect(requests).not.toContain(API.join);
  expect(sum(await kafka.offsets("readers", "logs"))).toBeLessThan(sent.length / 2);

  const args = ["-b", kafka.brokers[0], ...KCAT_SESSION];
  await startServer(context, kafka.kcat, [...args, "-G", "readers", "unused"]);
  await host.says(/gives it[\s\S]*gives it/);
  fs.rmSync(space.path("blocked"));
  await until(() => space.lines("blocked/out.jsonl").length >= sent.length);
  const payloads = space.json("blocked/out.jsonl").map(({ Payload }) => Payload);
  expect(payloads.sort().join() === sent.sort().join()).toBe(true);
});

test("an offset that the broker has deleted, or has not reached, is reported, and all that is there is read", async (context) => {
  const kafka = await startKafka(context);
  // The mock keeps 5 MB of a partition.
  const large = named("large", 60).map((name) => name.padEnd(100_000));
  await kafka.produce("logs", large, "-p", 0, "-X", "batch.num.messages=1");
  await kafka.produce("logs", ["short"], "-p", 1);
  await kafka.commit("readers", "logs", [2, 1000]);
  const space = workspace({ ...OUTPUT, "run/input/in.toml": input(kafka) });
  const { code, stderr } = await space.batch();
  expect(code, stderr).toBe(0);
  const [, lastDeleted] = /the broker deleted offsets 2 to (\d+) of logs\/0 before they were read/.exec(stderr);
  expect(stderr).toContain("logs/1 ends before offset 1000, so it was cut back or made anew; reading from 0");
  const trimmed = (texts) => texts.map((text) => text.trim()).sort();
  expect(trimmed(payloadsOf(space))).toEqual(trimmed([...large.slice(Number(lastDeleted) + 1), "short"]));
  expect(await kafka.offsets("readers", "logs")).toEqual([60, 1, 0, 0]);
});
