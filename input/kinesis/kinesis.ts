import { AWS_OPTIONS, awsClientConfig } from "../../host/net/aws.ts";
import { checkTableName, STREAM_OPTION, streamAddress } from "../../host/net/aws-names.ts";
import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { defineInput, type Intake } from "../intake.ts";
import { consume } from "./consumer.ts";

export const spec = defineInput({
  name: "kinesis",
  summary: "Reads every shard of an Amazon Kinesis data stream, alone or shared among several hosts.",
  details: `Each shard is a source, and its sequence number is committed with its messages, so each record is stored exactly
once, as long as it is read within the stream's retention. After a split or a merge, a shard is read once its parents are
finished. A stream that is made again under its name is read as a new one. \`--batch\` reads up to what had arrived at its start.

Each record is split by itself, into lines by default; \`splitter = { type = "whole" }\` keeps it in one piece. Records that
the Kinesis Producer Library has aggregated, and compressed ones, are not unpacked. A shard is asked at most five times, and for
2 MiB, a second. When Kinesis throttles it all the same, it waits.

With \`leases\`, all inputs that name one table share the stream's shards evenly. The table's checkpoint is written after the
journal's commit, three times per \`duration\`. A host that stops, or gives a shard to a newcomer, hands over at the exact
record, and so does one that is killed and is back within \`duration\`. Any later, others take its shards and read again what
came after the table's checkpoint: that is at least once. \`--batch\` reads the shards that no live host holds. The table's
layout is Hindcast's own, so the Kinesis Client Library cannot share it.

It needs \`kinesis:DescribeStreamSummary\`, \`ListShards\`, \`GetShardIterator\` and \`GetRecords\`; for leases,
\`dynamodb:DescribeTable\`, \`Query\`, \`UpdateItem\`, \`DeleteItem\` and, if the table is missing, \`CreateTable\`. It has been
tested against the emulators kinesalite and dynalite only, not against AWS.`,
  facts: {
    shard: "the shard's id",
    sequence_number: "the record's sequence number, as text",
    partition_key: "its partition key",
    arrival_time: "when Kinesis took it, as RFC 3339",
  },
  options: {
    stream: STREAM_OPTION,
    initial_position: option.choice(
      "Where the first start begins: at the oldest record, or at that moment by this host's clock. The place is saved at once, and a later change of this option does not move it.",
      ["TRIM_HORIZON", "LATEST"],
      { default: "TRIM_HORIZON" },
    ),
    poll_interval: option.duration("How often a shard that has been read to its end is asked for more.", {
      default: "1s",
      min: "200ms",
      max: "4m",
    }),
    timeout: option.duration("How long one call may take.", { default: "30s", min: "10ms", max: "1h" }),
    leases: option.record("With this, several hosts share the stream.", {
      table: option.string(
        "The DynamoDB table, made with on-demand billing if it is missing. Its keys are the strings `stream` (partition) and `entry` (sort).",
        { required: true },
      ),
      duration: option.duration("How long a host may be silent before it loses its shards. Give all hosts the same.", {
        default: "30s",
        min: "1s",
        max: "1h",
      }),
      endpoint: option.string("In place of `endpoint`, for DynamoDB."),
    }),
    ...AWS_OPTIONS,
  },
});

export type KinesisOptions = OptionValues<typeof spec.options>;

export function check(options: KinesisOptions): void {
  const { stream, leases } = options;
  streamAddress(stream);
  awsClientConfig(options);
  if (!leases) return;
  awsClientConfig({ ...options, endpoint: leases.endpoint }, ["leases"]);
  checkTableName(["leases", "table"], leases.table);
}

export function run(options: KinesisOptions, intake: Intake<never>): Promise<void> {
  return consume(options, intake as Intake);
}
