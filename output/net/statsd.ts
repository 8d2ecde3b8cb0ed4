import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { batchingOptions } from "../batching.ts";
import { defineOutput, type Sink, type SinkContext, withoutNewline } from "../sink.ts";
import { DatagramSink } from "./datagram-sink.ts";
import { checkDatagramAddress, DATAGRAM_ADDRESS, DATAGRAM_DETAILS, MAX_DATAGRAM } from "./datagram-spec.ts";

export const spec = defineOutput({
  name: "statsd",
  summary: "Sends metrics to a StatsD server, several lines to a datagram.",
  details: `\`encoders.statsd\` says how a message becomes a line. One message's lines stay in one datagram, and one of more
than ${MAX_DATAGRAM} bytes is a dead letter. ${DATAGRAM_DETAILS} After a crash, the last batches may be counted twice. It is
tested against Etsy's StatsD.`,
  module: "encoders.statsd",
  options: {
    address: DATAGRAM_ADDRESS,
    max_datagram_size: option.size(
      "How far a datagram is filled; a longer line goes alone. The default fits in one Ethernet packet.",
      { default: 1432, min: 1, max: MAX_DATAGRAM },
    ),
    ...batchingOptions(),
  },
});

export const check = checkDatagramAddress;

const NEWLINE = Buffer.from("\n");

export function open({ address, max_datagram_size }: OptionValues<typeof spec.options>, { log }: SinkContext): Sink {
  const pack = (records: Buffer[]): Buffer[] => {
    const datagrams: Buffer[][] = [];
    let size = Infinity;
    for (const line of records.map(withoutNewline)) {
      size += NEWLINE.length + line.length;
      if (size <= max_datagram_size) datagrams.at(-1)!.push(NEWLINE, line);
      else {
        datagrams.push([line]);
        size = line.length;
      }
    }
    return datagrams.map((parts) => Buffer.concat(parts));
  };
  return new DatagramSink(address, log, { maxRecordSize: MAX_DATAGRAM, pack });
}
