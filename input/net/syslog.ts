import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { defineInput, type Intake } from "../intake.ts";
import { CONNECTION_FACTS } from "./connection.ts";
import { CONNECTION_OPTIONS, ConnectionServer, checkConnectionOptions } from "./connection-server.ts";
import { checkDatagramOptions, DATAGRAM_DETAILS, DATAGRAM_OPTIONS, DatagramServer } from "./datagram-server.ts";
import { isSkipped } from "./listener.ts";
import { readStream, STREAM_DETAILS } from "./read-stream.ts";

export const spec = defineInput({
  name: "syslog",
  summary: "Listens for syslog over UDP, TCP, TLS or a Unix stream socket.",
  details: `A datagram is one message. On a connection, a message that begins with a number and a space has that many
bytes, and any other ends at a newline or NUL (RFC 6587). A message that names no host gets this host's name as its
\`Hostname\`; \`source_fields\` can add who sent it. It cannot serve \`/dev/log\`, which is a datagram socket.

${STREAM_DETAILS}

${DATAGRAM_DETAILS}`,
  module: "decoders.syslog",
  splitter: { type: "syslog" },
  facts: CONNECTION_FACTS,
  options: {
    ...DATAGRAM_OPTIONS,
    ...CONNECTION_OPTIONS,
    protocol: option.choice('The default is `"both"`, on the same port; but `"tcp"` with `tls` or a Unix socket.', [
      "udp",
      "tcp",
      "both",
    ]),
  },
});

type SyslogOptions = OptionValues<typeof spec.options>;

export function check(options: SyslogOptions): void {
  checkConnectionOptions(options);
  if (protocolOf(options) === "tcp") return;
  if (options.tls) throw new OptionError("protocol", "UDP has no TLS; give it an input of its own, without tls");
  checkDatagramOptions(options);
}

export async function run(options: SyslogOptions, intake: Intake<never>): Promise<void> {
  if (isSkipped(intake)) return;
  const protocol = protocolOf(options);
  const tcp =
    protocol === "udp"
      ? undefined
      : new ConnectionServer(options, intake, (connection) => readStream(connection, intake));
  // With port 0, UDP takes the port that TCP was given.
  const address = (await tcp?.listen()) ?? options.address;
  const udp = protocol === "tcp" ? undefined : new DatagramServer({ ...options, address }, intake);
  try {
    await udp?.listen();
  } catch (error) {
    await tcp?.serve(AbortSignal.abort());
    throw error;
  }
  await Promise.all([tcp?.serve(), udp?.serve()]);
}

function protocolOf({ protocol, tls, address }: SyslogOptions): "udp" | "tcp" | "both" {
  return protocol ?? (tls || address.startsWith("unix:") ? "tcp" : "both");
}
