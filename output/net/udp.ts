import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { defineOutput, type Sink, type SinkContext } from "../sink.ts";
import { DatagramSink } from "./datagram-sink.ts";
import { checkDatagramAddress, DATAGRAM_ADDRESS, DATAGRAM_DETAILS, MAX_DATAGRAM } from "./datagram-spec.ts";

export const spec = defineOutput({
  name: "udp",
  summary: "Sends each record as one UDP datagram.",
  details: `A record goes as its encoder gave it, with no newline added. ${DATAGRAM_DETAILS}`,
  options: {
    address: DATAGRAM_ADDRESS,
    max_datagram_size: option.size("A larger record is a dead letter.", {
      default: MAX_DATAGRAM,
      min: 1,
      max: MAX_DATAGRAM,
    }),
  },
});

export const check = checkDatagramAddress;

export function open({ address, max_datagram_size }: OptionValues<typeof spec.options>, { log }: SinkContext): Sink {
  return new DatagramSink(address, log, { maxRecordSize: max_datagram_size, pack: (records) => records });
}
