/** The requests to a partition's leader. */
import { type Connection, fetchV11, listOffsetsV3, type Reader } from "@platformatic/kafka";
import { FETCH_VERSION } from "../../host/net/kafka/cluster.ts";
import { faultOfCode } from "../../host/net/kafka/fault.ts";
import { byName, byTopic, nameOf, type Partition } from "./partition.ts";

const READ_COMMITTED = 1;
const NOT_A_BROKER = -1;
const NO_EPOCH = -1;
const NO_SESSION = [0, -1] as const;
const WAIT_MS = 500;
/** A broker sends the first batch of an answer even if it is larger than these. */
const ANSWER_BYTES = 4 << 20;
const PARTITION_BYTES = 1 << 20;
const EDGES = { oldest: -2n, newest: -1n };

export interface AbortedTransaction {
  producerId: bigint;
  firstOffset: number;
}

export interface Fetched {
  partitionIndex: number;
  errorCode: number;
  aborted: AbortedTransaction[];
  /** Batches, as the producers sent them. The last may be cut off. */
  bytes: Buffer;
}

/** The offset of each partition's first record, or the one after its last that is committed. */
export async function listOffsets(
  connection: Connection,
  partitions: Partition[],
  edge: keyof typeof EDGES,
): Promise<number[]> {
  const wanted = byTopic(partitions, ({ partition }) => ({
    partitionIndex: partition,
    currentLeaderEpoch: NO_EPOCH,
    timestamp: EDGES[edge],
  }));
  const found = byName((await listOffsetsV3.api.async(connection, NOT_A_BROKER, READ_COMMITTED, wanted)).topics);
  return partitions.map((partition) => Number(found.get(nameOf(partition))!.offset));
}

/** Waits a moment if there is nothing new. The answer is by `nameOf`. */
export function fetchBatches(
  connection: Connection,
  places: (Partition & { offset?: number })[],
): Promise<Map<string, Fetched>> {
  const topics = byTopic(places, ({ partition, offset }) => ({
    partition,
    fetchOffset: BigInt(offset!),
    currentLeaderEpoch: NO_EPOCH,
    lastFetchedEpoch: NO_EPOCH,
    partitionMaxBytes: PARTITION_BYTES,
  })).map(({ name, partitions }) => ({ topicId: name, partitions }));
  const request = () => fetchV11.createRequest(WAIT_MS, 1, ANSWER_BYTES, READ_COMMITTED, ...NO_SESSION, topics, [], "");
  return new Promise((resolve, reject) => {
    connection.send(fetchV11.api.key, FETCH_VERSION, request, parseAnswer, false, false, (error, answer) =>
      error ? reject(error) : resolve(answer!),
    );
  });
}

/** The client's own parser unpacks every batch at once, without a limit or a checksum, and fails them all for one. */
function parseAnswer(_id: number, _key: number, _version: number, reader: Reader): Map<string, Fetched> {
  const list = <T>(read: () => T): T[] => reader.readArray(read, false, false);
  const partition = (): Fetched => {
    const partitionIndex = reader.readInt32();
    const errorCode = reader.readInt16();
    reader.skip(24); // The high watermark, the last stable offset and the log's start.
    const aborted = list(() => ({ producerId: reader.readInt64(), firstOffset: Number(reader.readInt64()) }));
    reader.skip(4); // The preferred replica.
    return { partitionIndex, errorCode, aborted, bytes: reader.readBytes(false) };
  };
  reader.skip(4); // The throttle time.
  const errorCode = reader.readInt16();
  if (errorCode !== 0) throw faultOfCode("fetch", errorCode);
  reader.skip(4); // The session.
  return byName(list(() => ({ name: reader.readString(false), partitions: list(partition) })));
}
