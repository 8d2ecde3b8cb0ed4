import { createHash } from "node:crypto";
import { KinesisClient, PutRecordsCommand } from "@aws-sdk/client-kinesis";
import { AWS_OPTIONS, awsClientConfig } from "../host/net/aws.ts";
import { awsCause, faultName, plainClientConfig, statusOf } from "../host/net/aws-client.ts";
import { STREAM_OPTION, streamAddress } from "../host/net/aws-names.ts";
import { type OptionValues, option } from "../sandbox-api/spec/option.ts";
import { batchingOptions } from "./batching.ts";
import { checkSelector, textOf } from "./selected.ts";
import { defineOutput, type Item, Refused, type Sink, type Verdict } from "./sink.ts";

export const spec = defineOutput({
  name: "kinesis",
  summary: "Puts each message into an Amazon Kinesis data stream, as one record.",
  details: `Delivery is at least once. Of a batch, only the records that Kinesis throttles or fails are sent again, so they can
come after later ones; \`batch_size = 1\` keeps the order. A record is what the encoder gives, with no newline added. One
that is too large for the stream (1 MiB with its key, unless the stream allows up to 10 MiB) is a dead letter.

It needs \`kinesis:PutRecords\`. It has been tested against the emulator kinesalite only, not against AWS.`,
  options: {
    stream: STREAM_OPTION,
    partition_key: option.string(
      "The header or `Fields[name]` that picks the shard. Where it is absent or empty, the `Uuid` does. A key of over 256 characters is replaced by its SHA-256.",
      { default: "Uuid" },
    ),
    ...AWS_OPTIONS,
    // With 500 keys of the greatest length, a request stays under 5 MiB.
    ...batchingOptions({ batch_size: 500 }, { batch_size: 500, batch_bytes: "4MiB" }),
  },
});

type Options = OptionValues<typeof spec.options>;

const MAX_KEY_LENGTH = 256;
/** What every stream takes in one record, and what none takes more than. */
const USUAL_RECORD_BYTES = 1 << 20;
const MAX_RECORD_BYTES = 10 << 20;

export function check(options: Options): void {
  streamAddress(options.stream);
  checkSelector("partition_key", options.partition_key);
  awsClientConfig(options);
}

export function open(options: Options): Sink {
  const client = new KinesisClient(plainClientConfig(options));
  const address = streamAddress(options.stream);
  return {
    selectors: [options.partition_key, "Uuid"],
    async send(items, abortSignal): Promise<Verdict[]> {
      const Records = items.map((item) => ({ Data: Buffer.from(item.data), PartitionKey: keyOf(item) }));
      const largest = Math.max(...Records.map((record) => record.Data.length + Buffer.byteLength(record.PartitionKey)));
      const tooLarge = `a record of ${largest} bytes is too large for the stream ${options.stream}`;
      if (largest > MAX_RECORD_BYTES) throw new Refused(tooLarge);
      const failure = (cause: string): string => `cannot put records into the stream ${options.stream}: ${cause}`;
      const reply = await client
        .send(new PutRecordsCommand({ ...address, Records }), { abortSignal })
        .catch((error) => {
          // Size is the only fault that a record can have. The same errors also stand for faults of the config.
          const isInvalid = /^(Validation|InvalidArgument)Exception$/.test(faultName(error)) || statusOf(error) === 413;
          throw isInvalid && largest > USUAL_RECORD_BYTES ? new Refused(tooLarge) : new Error(failure(awsCause(error)));
        });
      return items.map((_, index) => {
        const { SequenceNumber, ErrorCode = "the answer has no result for a record" } = reply.Records?.[index] ?? {};
        return SequenceNumber ? undefined : { retry: failure(ErrorCode) };
      });
    },
    close: () => client.destroy(),
  };
}

function keyOf({ values: [chosen, uuid] }: Item): string {
  const key = textOf(chosen ?? "") || String(uuid);
  return key.length > MAX_KEY_LENGTH ? createHash("sha256").update(key).digest("hex") : key;
}
