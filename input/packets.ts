import type { RawRecord } from "../sandbox-api/runtime/protocol.ts";
import type { Facts, Intake } from "./intake.ts";

/** Bytes that are complete in themselves, such as a datagram or a broker's message. */
export interface Packet {
  bytes: Buffer;
  facts?: Facts;
}

/** Splits each packet by itself, and pushes all their records as one chunk. */
export function pushPackets<Checkpoint>(
  intake: Intake<Checkpoint>,
  source: string,
  packets: Packet[],
  checkpoint?: Checkpoint,
): Promise<void> {
  const records: RawRecord[] = [];
  const factsOfEach: Facts[] = [];
  for (const { bytes, facts = {} } of packets) {
    for (const record of intake.framer().splitPacket(bytes)) {
      records.push(record);
      factsOfEach.push(facts);
    }
  }
  return intake.push(source, records, checkpoint, factsOfEach);
}
