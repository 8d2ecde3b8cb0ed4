import { defineInput, type Intake } from "../intake.ts";
import { CONNECTION_FACTS } from "./connection.ts";
import {
  CONNECTION_OPTIONS,
  type ConnectionOptions,
  checkConnectionOptions,
  serveConnections,
} from "./connection-server.ts";
import { readStream, STREAM_DETAILS } from "./read-stream.ts";

export const spec = defineInput({
  name: "tcp",
  summary: "Listens for records over TCP, TLS or a Unix socket.",
  details: `A last line without a newline is a record once its sender closes. ${STREAM_DETAILS}`,
  facts: CONNECTION_FACTS,
  options: CONNECTION_OPTIONS,
});

export const check = checkConnectionOptions;

export function run(options: ConnectionOptions, intake: Intake<never>): Promise<void> {
  return serveConnections(options, intake, (connection) => readStream(connection, intake));
}
