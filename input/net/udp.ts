import { defineInput, type Intake } from "../intake.ts";
import {
  checkDatagramOptions,
  DATAGRAM_DETAILS,
  DATAGRAM_OPTIONS,
  type DatagramOptions,
  DatagramServer,
} from "./datagram-server.ts";
import { isSkipped, PEER_FACTS } from "./listener.ts";

export const spec = defineInput({
  name: "udp",
  summary: "Listens for records in UDP datagrams.",
  details: `Each datagram is split by itself, by default into lines; with \`splitter = { type = "whole" }\` it is one
record. ${DATAGRAM_DETAILS}`,
  facts: PEER_FACTS,
  options: DATAGRAM_OPTIONS,
});

export const check = checkDatagramOptions;

export async function run(options: DatagramOptions, intake: Intake<never>): Promise<void> {
  if (isSkipped(intake)) return;
  const server = new DatagramServer(options, intake);
  await server.listen();
  await server.serve();
}
