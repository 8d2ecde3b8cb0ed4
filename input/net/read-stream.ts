import type { Intake } from "../intake.ts";
import { type Screen, Stream } from "../stream.ts";
import type { Connection } from "./connection.ts";
import { PARTING_SECONDS } from "./listener.ts";

/** For the manual of each plugin that reads its connections in this way. */
export const STREAM_DETAILS = `Each connection is a source, and they are read in turn. While the journal is full none is
read, so senders wait. A record over \`max_record_size\` is one \`error.decode\`, and the connection goes on. When unfinished
records fill \`max_buffer_size\`, the connection with the largest is closed.

The protocol has no acknowledgement, so a crash loses what was not yet committed. A clean stop commits all that has
arrived, and reads on for up to ${PARTING_SECONDS}s while senders keep sending. A record that we cut short is an \`error.decode\`.`;

/** Takes all of a connection's bytes through the input's splitter. Nothing is said to the sender. */
export async function readStream(connection: Connection, intake: Intake<never>, screen?: Screen): Promise<void> {
  const stream = new Stream(intake, connection.facts, screen);
  // A sender that sees our end stops writing and closes, so that nothing is left on the way.
  connection.stopping.then(() => connection.socket.end());
  await connection.read(stream);
  await stream.close(connection.cause);
}
