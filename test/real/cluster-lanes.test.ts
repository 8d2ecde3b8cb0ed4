// Debian: nats-server
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { expect, test } from "vitest";
import { Connection } from "../../host/cluster/connection.ts";
import { Janitor } from "../../host/cluster/janitor.ts";
import { Lane } from "../../host/cluster/lane.ts";
import { LaneWriter } from "../../host/cluster/lane-writer.ts";
import { Registry } from "../../host/cluster/registry.ts";
import { StageLink } from "../../host/cluster/stage-link.ts";
import { parseConfig } from "../../host/config/config-file.ts";
import { hostConfigOf } from "../../host/config/host-config.ts";
import { packBatch, stamp } from "../../host/journal/codec.ts";
import { serialize } from "../../host/journal/saved.ts";
import { POSITION } from "../../host/stage/position.ts";
import { BatchWriter } from "../../sandbox-api/batch/writer.ts";
import { until, workspace } from "../support/host.ts";
import { firstDifference } from "../support/memory-intake.ts";
import { clusterTable, startNats } from "../support/nats.ts";
import { seeded } from "../support/random.ts";

const STREAM = "hindcast-input-0";

async function startCluster(context) {
  const nats = await startNats(context, 1, "max_payload: 8KB");
  const text = `[journal]\nretain = 0\n${clusterTable(nats.ports, "partitions = 1")}`;
  const { cluster, journal } = hostConfigOf(parseConfig(text, "host.toml"));
  const open = async (patienceMs) => {
    const connection = await Connection.open(cluster, () => {}, patienceMs);
    context.onTestFinished(() => connection.nats.close());
    return connection;
  };
  const connection = await open();
  await Registry.create(connection);
  const claim = async (shelf, name) => {
    const lane = new LaneWriter(connection, shelf, name);
    await lane.claim(0);
    return lane;
  };
  const stateOf = async (stream) => (await connection.manager.streams.info(stream)).state;
  return { nats, journal, open, connection, claim, stateOf };
}

function batchOf(count, bytes) {
  const writer = new BatchWriter();
  for (let n = 0; n < count; n++) writer.add({ Fields: { noise: randomBytes(bytes) } });
  return packBatch(stamp(writer.take(), { sandbox: "input.a", hostname: "a", loops: 0 }));
}

test("a reader finds the batch at any cursor, and the oldest that is left once its own is trimmed", async (context) => {
  const { journal, connection, claim } = await startCluster(context);
  const random = seeded(1);
  const [lane, other] = [await claim("input/0", "a"), await claim("input/0", "b")];
  const reader = await claim("analysis/0", "analysis.slow");
  const records = [];
  let head = 0;
  for (let round = 0; round < 40; round++) {
    const batches = Array.from({ length: random.below(3) }, () => batchOf(1 + random.below(3), random.pick([1, 4000])));
    await random.pick([lane, other]).commit({ batches: [] });
    await lane.commit({ batches });
    records.push([]);
    for (const { count } of batches) {
      records.at(-1).push({ first: head, end: head + count });
      head += count;
    }
  }

  for (const next of [0, 17, 18, head - 1]) {
    const cursors = { input: {}, [lane.id]: { next } };
    await reader.commit({ saved: new Map([[POSITION, serialize({ cursors })]]) });
    await new Janitor(connection, journal).round(new Map([["analysis.slow", "block"]]));
    const left = records.filter((batches) => batches.at(-1)?.end > next).flat();
    const view = new Lane(connection, "input/0", "a");
    for (let round = 0; round < 30; round++) {
      const cursor = random.below(head);
      const { first, end, content } = await view.read(cursor);
      expect({ first, end }).toEqual(left.find((batch) => batch.end > cursor));
      expect(content.batch().ends).toHaveLength(end - first);
    }
    expect(await view.read(head)).toBeUndefined();
  }
});

test("trimming removes the pieces of batches without fetching them, and also those that no record names", async (context) => {
  const { journal, open, connection, claim, stateOf } = await startCluster(context);
  const lane = await claim("input/0", "a");
  await connection.put(`${lane.subject}.b`, Buffer.from("of a commit that failed"));
  for (let round = 0; round < 5; round++) await lane.commit({ batches: [batchOf(10, 10_000)] });
  await lane.commit({ batches: [] });
  const { bytes } = await stateOf(STREAM);

  const own = await open();
  await new Janitor(own, { ...journal, retain: -1 }).round(new Map());
  expect((await stateOf(STREAM)).messages).toBe(1);
  expect(own.nats.stats().inBytes).toBeLessThan(bytes / 10);
});

test("a large state leaves no earlier versions behind", async (context) => {
  const { connection, claim } = await startCluster(context);
  const save = (lane, state) => lane.commit({ saved: new Map([["state", state]]) });
  const lane = await claim("analysis/0", "analysis.a");
  for (let round = 0; round < 3; round++) await save(lane, randomBytes(100_000));
  const state = randomBytes(100_000);
  await save(lane, state);

  await until(async () => {
    await lane.commit({});
    const filter = { subjects_filter: `${lane.subject}.s.*` };
    const { subjects } = (await connection.manager.streams.info("hindcast-analysis-0", filter)).state;
    return Object.values(subjects)[0] === Math.ceil(state.length / connection.pieceSize);
  });
  const saved = await new Lane(connection, "analysis/0", "analysis.a").saved();
  expect(saved.get("state")).toEqual({ bytes: state, isIntact: true });
});

test("while the servers are away a sandbox has nothing to read, and whatever a command asks fails", async (context) => {
  const { nats, open, connection, claim } = await startCluster(context);
  await (await claim("input/0", "a")).commit({ batches: [batchOf(1, 1)] });
  const hasty = await open(0);
  const forCommand = () => new Lane(hasty, "input/0", "a");
  await nats.servers[0].stop();

  const asked = [forCommand().read(0), forCommand().bounds(), forCommand().cursorAt(0), forCommand().saved()];
  const failed = asked.map((answer) => expect(answer).rejects.toThrow('the cluster "hindcast" does not answer'));
  const lane = new Lane(connection, "input/0", "a");
  expect(await lane.read(0)).toBeUndefined();
  await Promise.all(failed);
  await nats.start(0);
  expect(await until(() => lane.read(0))).toMatchObject({ first: 0, end: 1 });
});

test("a stream that is down to its lanes' last records is not waited for, however large those are", async (context) => {
  const { journal, connection, claim } = await startCluster(context);
  await (await claim("input/0", "a")).commit({ batches: [batchOf(100, 1000)] });
  const setup = { cluster: connection.config, journal: { ...journal, max_size: 64 << 10 } };
  const logs = [];
  const link = new StageLink({ setup, log: (_level, text) => logs.push(text), wake() {} }, "output");
  context.onTestFinished(async () => (await link.connected).connection.nats.close());
  await link.view("output.a", ["input"]);

  const room = link.room("input/0");
  await until(() => logs.some((text) => text.includes("input/0 is full")));
  await new Janitor(connection, setup.journal).round(new Map());
  await room;
  expect(await new Lane(connection, "input/0", "a").read(0)).toMatchObject({ first: 0, end: 100 });
});

test("a crowded stream loses history that has been read, even if its oldest record is most of it", async (context) => {
  const { journal, connection, claim } = await startCluster(context);
  const lane = await claim("input/0", "a");
  for (const count of [100, 1, 1]) await lane.commit({ batches: [batchOf(count, 1000)] });
  const oldestAfterTrims = async (max_size) => {
    const janitor = new Janitor(connection, { ...journal, retain: 3600, max_size });
    for (let round = 0; round < 2; round++) await janitor.round(new Map());
    return (await new Lane(connection, "input/0", "a").bounds()).oldest;
  };
  expect(await oldestAfterTrims(1 << 20)).toBe(0);
  expect(await oldestAfterTrims(64 << 10)).toBe(100);
});

test("at max_size the cluster takes no more while an output lags, and then nothing is missing", async (context) => {
  const { ports } = await startNats(context, 1);
  const space = workspace({
    "hindcast.toml": `[journal]\nmax_size = "256KiB"\n${clusterTable(ports, "partitions = 1")}`,
    "in.log": "",
    out: "a file in the way of the output's folder",
    "run/input/in.toml": 'plugin = "file"\npath = "in.log"',
    "run/output/out.toml":
      'plugin = "file"\npath = "out/all.log"\nencoder_module = "encoders.payload"\nretries.max_delay = "100ms"',
  });
  const { cluster } = hostConfigOf(parseConfig(clusterTable(ports), "host.toml"));
  const connection = await Connection.open(cluster, () => {});
  context.onTestFinished(() => connection.nats.close());
  const sizeOf = async () => (await connection.manager.streams.info(STREAM)).state.bytes;
  const host = await space.start();
  await host.says(/output.out is loaded/);

  const lines = [randomBytes(300 << 10).toString("base64")];
  space.append("in.log", `${lines[0]}\n`);
  await until(() => {
    lines.push(`line ${lines.length}`);
    space.append("in.log", `${lines.at(-1)}\n`);
    return host.stderr.includes("the cluster's input/0 is full, at 256 KiB; its writers wait");
  });
  const size = await sizeOf();
  lines.push(randomBytes(300 << 10).toString("base64"), "the last");
  space.append("in.log", `${lines.slice(-2).join("\n")}\n`);
  await host.says(/input.db is full/);
  expect(await sizeOf()).toBeLessThanOrEqual(size);

  fs.rmSync(space.path("out"));
  await until(() => space.lines("out/all.log").at(-1) === "the last");
  expect(firstDifference(space.lines("out/all.log"), lines)).toBeUndefined();
});
