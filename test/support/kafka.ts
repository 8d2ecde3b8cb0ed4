/** librdkafka's mock cluster, hosted by kcat, and kcat as a client of it. Each topic has four partitions. */
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { offsetCommitV7, offsetFetchV5 } from "@platformatic/kafka";
import { Cluster } from "../../host/net/kafka/cluster.ts";
import { program, startServer } from "./server.ts";

export const PARTITIONS = [0, 1, 2, 3];

export async function startKafka(context, brokerCount = 1) {
  const kcat = program(context, "kcat");
  // It is a producer that waits for its standard input. The mock takes the place of the address.
  const hosting = ["-P", "-t", "unused", "-b", "127.0.0.1:1", "-X", `test.mock.num.brokers=${brokerCount}`];
  const addressesIn = ({ output }) => /replaced with (\S+)\n/.exec(output)?.[1];
  const addresses = addressesIn(await startServer(context, kcat, hosting, { isReady: addressesIn }));
  const run = async (args, input) => {
    const running = promisify(execFile)(kcat, ["-b", addresses, "-q", ...args], { maxBuffer: 1 << 26 });
    running.child.stdin.end(input);
    return (await running).stdout;
  };
  const brokers = addresses.split(",");
  const cluster = new Cluster({ brokers, client_id: "test" }, 30_000);
  context.onTestFinished(() => cluster.close());
  return {
    brokers,
    kcat,
    produce: (topic, lines, ...args) => run(["-P", "-t", topic, ...args], lines.map((line) => `${line}\n`).join("")),

    /** All of a topic, as kcat's JSON: `partition`, `offset`, `ts`, `headers`, `key` and `payload`. */
    async records(topic) {
      const text = await run(["-C", "-t", topic, "-e", "-J", "-X", "check.crcs=true", "-X", "fetch.wait.max.ms=10"]);
      const lines = text.split("\n").slice(0, -1);
      return lines.map((line) => JSON.parse(line));
    },

    /** For a group without members, in a cluster of one broker. */
    async commit(groupId, name, offsets) {
      const partitions = offsets.map((offset, partitionIndex) => ({
        partitionIndex,
        committedOffset: BigInt(offset),
        committedLeaderEpoch: -1,
        committedMetadata: "",
      }));
      await cluster.askAny((connection) =>
        offsetCommitV7.api.async(connection, groupId, -1, "", null, [{ name, partitions }]),
      );
    },

    /** For each partition; -1 where the group has none. */
    async offsets(groupId, name) {
      const groups = [{ groupId, topics: [{ name, partitionIndexes: PARTITIONS }] }];
      const { topics } = await cluster.askAny((connection) => offsetFetchV5.api.async(connection, groups, false));
      return topics[0].partitions.map(({ committedOffset }) => Number(committedOffset));
    },
  };
}
