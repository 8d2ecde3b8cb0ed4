import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { bytesOf, defineOutput, type Item, type Sink, type SinkContext, withoutNewline } from "../sink.ts";
import { DatagramSink } from "./datagram-sink.ts";
import { checkDatagramAddress, DATAGRAM_DETAILS, MAX_DATAGRAM } from "./datagram-spec.ts";
import { checkLinkOptions } from "./link.ts";
import { type Owed, STREAM_DETAILS, STREAM_OPTIONS, StreamSink } from "./stream-sink.ts";

export const spec = defineOutput({
  name: "syslog",
  summary: "Sends syslog over TCP, TLS, UDP or a Unix stream socket.",
  details: `The encoder writes the line: \`encoders.syslog\`, or \`encoders.cef\`, whose \`syslog\` option is \`"rfc3164"\` here
unless it is set. It cannot write to \`/dev/log\`, which is a datagram socket. Servers cut or split long messages, rsyslog
by default at 8 KiB; over UDP, one of more than ${MAX_DATAGRAM} bytes is a dead letter. It is tested against rsyslog.

**On a connection.** ${STREAM_DETAILS}

**In datagrams.** ${DATAGRAM_DETAILS}`,
  module: "encoders.syslog",
  moduleDefaults: { "encoders.cef": { syslog: "rfc3164" } },
  options: {
    ...STREAM_OPTIONS,
    protocol: option.choice("TLS and Unix sockets count as TCP.", ["tcp", "udp"], { default: "tcp" }),
    framing: option.choice(
      'How messages are kept apart on a connection (RFC 6587). With `"newline"`, one inside a message is written as `#012`. The default is `"octet_counting"` with `tls`, as RFC 5425 asks, and `"newline"` without.',
      ["newline", "octet_counting"],
    ),
  },
});

type SyslogOptions = OptionValues<typeof spec.options>;

export function check(options: SyslogOptions): void {
  checkLinkOptions(options);
  if (options.protocol === "tcp") return;
  checkDatagramAddress(options);
  for (const key of ["tls", "framing"] as const) {
    if (options[key]) throw new OptionError(key, `UDP has no ${key}; remove it, or set protocol = "tcp"`);
  }
}

export function open(options: SyslogOptions, context: SinkContext<Owed>): Sink {
  if (options.protocol === "udp") {
    const pack = (records: Buffer[]): Buffer[] => records.map(withoutNewline);
    return new DatagramSink(options.address, context.log, { maxRecordSize: MAX_DATAGRAM, pack });
  }
  const isCounted = options.framing ? options.framing === "octet_counting" : options.tls !== undefined;
  const frame = (items: Item[]): Buffer => {
    // Latin-1 carries any bytes through a string. An empty frame is an error to a server that counts.
    const lines = items.map((item) => withoutNewline(bytesOf(item)).toString("latin1")).filter(Boolean);
    return Buffer.from(lines.map(isCounted ? counted : delimited).join(""), "latin1");
  };
  return new StreamSink(options, context, { frame });
}

function counted(line: string): string {
  return `${line.length} ${line}`;
}

function delimited(line: string): string {
  return `${line.replaceAll("\n", "#012")}\n`;
}
