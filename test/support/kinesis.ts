import kinesalite from "kinesalite";
import { emulate, KEYS, proxy, refuse } from "./aws-proxy.ts";
import { until } from "./host.ts";

/**
 * kinesalite, with what it lacks of the service: it takes ARNs, listings come in pages of two, and `overLimit` counts the reads that are
 * beyond a shard's five calls and 2 MiB a second. While `rejections` is above 0, every second record of a put fails. While
 * `gaps` is, a read is empty though more is to come.
 */
export async function startKinesis(listening = undefined) {
  const emulator = kinesalite({ createStreamMs: 0, updateStreamMs: 0, deleteStreamMs: 0, shardLimit: 1000 });
  const direct = await emulate(emulator, "Kinesis_20131202", "application/x-amz-json-1.1");
  // In kinesalite, a read can pass over a put that is under way.
  let latest = Promise.resolve();
  const call = (operation, input) => (latest = latest.catch(() => {}).then(() => direct(operation, input)));
  const service = { rejections: 0, gaps: 0, overLimit: 0 };
  const freeAt = new Map();
  const closed = new Set();
  const shardsOf = async (StreamName) => (await call("ListShards", { StreamName })).Shards;
  const iteratorOf = async (StreamName, ShardId) =>
    (await call("GetShardIterator", { StreamName, ShardId, ShardIteratorType: "TRIM_HORIZON" })).ShardIterator;

  const operations = {
    async ListShards({ StreamName, NextToken }) {
      if (StreamName && NextToken) refuse("InvalidArgumentException", "a name and a token together");
      const [name, from] = NextToken ? JSON.parse(NextToken) : [StreamName, 0];
      const rest = (await shardsOf(name)).slice(from);
      return { Shards: rest.slice(0, 2), NextToken: rest.length > 2 ? JSON.stringify([name, from + 2]) : undefined };
    },
    // kinesalite never answers for a time that no record has reached, so that is done here, when reading.
    async GetShardIterator(input) {
      const { StreamName, ShardId, Timestamp = 0 } = input;
      const real = Timestamp
        ? await iteratorOf(StreamName, ShardId)
        : (await call("GetShardIterator", input)).ShardIterator;
      return { ShardIterator: JSON.stringify([`${StreamName} ${ShardId}`, Timestamp, real]) };
    },
    async GetRecords({ ShardIterator, Limit }) {
      const [shard, since, real] = JSON.parse(ShardIterator);
      const now = performance.now();
      if (now < (freeAt.get(shard) ?? 0)) service.overLimit++;
      if (service.gaps-- > 0) return { Records: [], MillisBehindLatest: 60_000, NextShardIterator: ShardIterator };
      const { Records, NextShardIterator } = await call("GetRecords", { ShardIterator: real, Limit });
      const bytes = Records.reduce((sum, { Data }) => sum + Buffer.byteLength(Data, "base64"), 0);
      // A timer may fire a millisecond early.
      freeAt.set(shard, now + Math.max(200, (1000 * bytes) / (2 << 20)) - 5);
      // After an empty read, kinesalite's next iterator can pass over the first records of a new shard.
      const next = Records.length > 0 || closed.has(shard) ? NextShardIterator : real;
      const wanted = Records.filter(({ ApproximateArrivalTimestamp }) => ApproximateArrivalTimestamp >= since);
      return {
        Records: wanted,
        MillisBehindLatest: wanted.length < Records.length ? 1 : 0,
        NextShardIterator: next && JSON.stringify([shard, since, next]),
      };
    },
    async PutRecords(input) {
      if (input.Records.length < 2 || service.rejections-- <= 0) return call("PutRecords", input);
      const { Records } = await call("PutRecords", {
        ...input,
        Records: input.Records.filter((_, at) => at % 2 === 0),
      });
      const rejected = { ErrorCode: "ProvisionedThroughputExceededException", ErrorMessage: "Rate exceeded" };
      return { Records: input.Records.map((_, at) => (at % 2 === 0 ? Records[at / 2] : rejected)) };
    },
  };
  const server = await proxy(({ operation, input }) => {
    const named = input.StreamARN && !input.NextToken ? { ...input, StreamName: input.StreamARN.split("/")[1] } : input;
    return operations[operation]?.(named) ?? call(operation, named);
  }, listening);

  const change = async (operation, input, ...ending) => {
    const { StreamName } = input;
    await call(operation, input);
    await until(async () => (await call("DescribeStream", { StreamName })).StreamDescription.StreamStatus === "ACTIVE");
    for (const shard of ending) closed.add(`${StreamName} ${shard}`);
  };
  return Object.assign(service, server, {
    call,
    options: { endpoint: server.url, region: "eu-west-1", ...KEYS },
    create: (StreamName, ShardCount) => change("CreateStream", { StreamName, ShardCount }),
    async split(StreamName, index) {
      const { ShardId, HashKeyRange: range } = (await shardsOf(StreamName))[index];
      const NewStartingHashKey = String((BigInt(range.StartingHashKey) + BigInt(range.EndingHashKey)) / 2n);
      await change("SplitShard", { StreamName, ShardToSplit: ShardId, NewStartingHashKey }, ShardId);
    },
    async merge(StreamName, ...indexes) {
      const shards = await shardsOf(StreamName);
      const [one, other] = indexes.map((index) => shards[index].ShardId);
      await change("MergeShards", { StreamName, ShardToMerge: one, AdjacentShardToMerge: other }, one, other);
    },
    /** A record's partition key is its first word. */
    async put(StreamName, texts) {
      const records = texts.map((text) => ({
        Data: Buffer.from(text).toString("base64"),
        PartitionKey: text.split(/\s/, 1)[0],
      }));
      return (await call("PutRecords", { StreamName, Records: records })).Records;
    },
    /** All records, shard by shard. */
    async read(StreamName) {
      const records = [];
      for (const { ShardId } of await shardsOf(StreamName)) {
        records.push(...(await call("GetRecords", { ShardIterator: await iteratorOf(StreamName, ShardId) })).Records);
      }
      return records.map(({ Data, PartitionKey }) => ({ data: Buffer.from(Data, "base64"), key: PartitionKey }));
    },
  });
}

/** Texts such as "k3 17": one of a few keys, and a number that grows. */
export function numbered(from, to, keys = 16) {
  return Array.from({ length: to - from }, (_, index) => `k${(from + index) % keys} ${from + index}`);
}

/** Equal for two lists that have the same texts, with each key's in the same order. */
export function byKey(texts) {
  return { ...Object.groupBy(texts, (text) => text.split(" ")[0]) };
}
