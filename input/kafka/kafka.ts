import { checkKafkaOptions, checkTopic, KAFKA_OPTIONS } from "../../host/net/kafka/options.ts";
import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { defineInput, type Intake } from "../intake.ts";
import type { Checkpoint } from "./partition.ts";

export const spec = defineInput({
  name: "kafka",
  summary: "Reads Kafka topics, as a member of a consumer group.",
  details: `Each partition's next offset is committed with its messages, and only then to the group. A partition is read on
from the later of the two. So one host takes each record exactly once, also across \`kill -9\`. When a partition moves to
another member, records may come twice, and none is missed. Moving the group's offset back does not make a host read again
what it has read.

Each value is one record, unless a \`splitter\` cuts it further. Batches may be compressed with gzip, snappy, lz4 or zstd; one
that cannot be unpacked, or grows beyond 64 MiB, becomes an \`error.decode\`. Aborted transactions are passed over, and
tombstones are counted as dropped. Records that the broker deleted before they were read are reported in the log.

While the journal is full it stops reading, and stays in the group. \`--batch\` reads the partitions that it is given, up to
their ends as it first sees them.

It needs Kafka 2.3 or later, and joins by the classic protocol with the \`range\` assignor. It has met only librdkafka's mock
cluster, and for TLS and SASL a stand-in.`,
  splitter: { type: "whole" },
  facts: {
    topic: "the topic's name",
    partition: "the partition's number",
    offset: "the record's offset",
    key: "its key: text, or bytes if it is not UTF-8",
    timestamp: "its timestamp, in nanoseconds",
  },
  options: {
    ...KAFKA_OPTIONS,
    topics: option.list("The topics to read.", option.string(""), { required: true }),
    group: option.string("The consumer group. Its members share the partitions.", { required: true }),
    start: option.choice(
      "Where a partition begins while it has no offset, here or in the group.",
      ["oldest", "newest"],
      {
        default: "oldest",
      },
    ),
    session_timeout: option.duration(
      "How long the group waits for a silent member, and so the pause after a crash. By default brokers want at least 6s.",
      { default: "15s", min: "1s", max: "30m" },
    ),
  },
});

export type Options = OptionValues<typeof spec.options>;

export function check(options: Options): void {
  checkKafkaOptions(options);
  for (const topic of options.topics) checkTopic(topic, "topics");
  if (options.group === "") throw new OptionError("group", "group must not be empty");
}

export async function run(options: Options, intake: Intake<Checkpoint>): Promise<void> {
  const { Consumer } = await import("./consumer.ts");
  await new Consumer({ ...options, topics: [...new Set(options.topics)] }, intake).run();
}
