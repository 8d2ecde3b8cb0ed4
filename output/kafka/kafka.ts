import { checkKafkaOptions, checkTopic, KAFKA_OPTIONS } from "../../host/net/kafka/options.ts";
import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { batchingOptions } from "../batching.ts";
import { checkSelector } from "../selected.ts";
import { defineOutput, type Sink } from "../sink.ts";
import type { Producer } from "./producer.ts";

export const spec = defineOutput({
  name: "kafka",
  summary: "Writes each message as a record of a Kafka topic.",
  details: `Delivery is at least once: a message counts as sent when all in-sync replicas have it (\`acks=all\`). Each record
has the header \`Uuid\`, by which a reader can drop repeats. Its timestamp is the time of sending, so that the topic's
retention does not delete old logs as they arrive.

Messages with one key go to one partition, the one that Java's producer would choose. They stay in order; with \`procs\`,
set \`sharding\` to the key for that. Messages without a key go to another partition with each batch.

A record that the broker refuses as too large or invalid becomes a dead letter. Any other failure is tried again.

It needs Kafka 2.3 or later. It has met only librdkafka's mock cluster, and for TLS, SASL and size limits a stand-in.`,
  options: {
    ...KAFKA_OPTIONS,
    topic: option.string("The topic. A cluster that creates topics on demand will create it.", { required: true }),
    key: option.string(
      "A header or `Fields[name]` for the record's key. Text and bytes go as they are, and other values as JSON.",
    ),
    compression: option.choice("How batches are compressed.", ["none", "gzip", "snappy", "lz4", "zstd"], {
      default: "none",
    }),
    // By default a broker takes batches of 1 MB, with keys and headers, and requests of 100 MiB.
    ...batchingOptions({ batch_bytes: "768KiB" }, { batch_bytes: "32MiB" }),
  },
});

export type Options = OptionValues<typeof spec.options>;

export function check(options: Options): void {
  checkKafkaOptions(options);
  checkTopic(options.topic, "topic");
  if (options.key !== undefined) checkSelector("key", options.key);
}

export function open(options: Options): Sink {
  let producer: Producer | undefined;
  const close = (): void => {
    producer?.close();
    producer = undefined;
  };
  return {
    selectors: options.key === undefined ? ["Uuid"] : ["Uuid", options.key],
    async send(items, signal) {
      const { Producer } = await import("./producer.ts");
      signal.throwIfAborted();
      producer ??= new Producer(options);
      signal.addEventListener("abort", close);
      return producer.send(items).finally(() => signal.removeEventListener("abort", close));
    },
    close,
  };
}
