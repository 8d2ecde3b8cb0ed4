import { BatchReader } from "../../sandbox-api/batch/reader.ts";
import { BatchWriter } from "../../sandbox-api/batch/writer.ts";
import { hashOf } from "../../sandbox-api/message/hash.ts";
import { viewReader } from "../../sandbox-api/message/selector.ts";
import { packBatch } from "../journal/codec.ts";
import type { PackedBatch } from "../journal/journal.ts";
import type { Portion } from "../stage/feed.ts";
import type { Queue } from "../stage/protocol.ts";
import type { ClusterConfig } from "./keys.ts";
import { shelvesOf } from "./names.ts";

/** By partition, what it gets of a batch's messages from `portion.from` up to `end`. */
export type Partitioner = (portion: Portion, end?: number) => (PackedBatch | undefined)[];

export function makePartitioner(config: ClusterConfig, queue: Queue): Partitioner {
  const { length } = shelvesOf(config, queue);
  const readKey = length > 1 && config.partition_by ? viewReader(config.partition_by) : undefined;
  return ({ summary: { origin }, count, from, packed, batch }, end = count) => {
    const bySource = hashOf(`${origin.hostname} ${origin.sandbox} ${origin.source}`) % length;
    const shares = new Array<PackedBatch | undefined>(length).fill(undefined);
    // A batch has one source, so it need not even be unpacked.
    if (!readKey && from === 0 && end === count) return shares.with(bySource, { count, bytes: packed });
    const reader = new BatchReader(batch());
    const writers = shares.map(() => new BatchWriter());
    for (let index = from; index < end; index++) {
      reader.seek(index);
      writers[readKey ? hashOf(readKey(reader)) % length : bySource]!.add(reader.message());
    }
    return writers.map((writer) => writer.take()).map((share) => share && packBatch({ ...share, origin }));
  };
}
