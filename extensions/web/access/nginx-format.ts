/** nginx's `log_format`. */
import type { Escape, Piece, Shape } from "./format.ts";
import {
  ADDRESSES,
  BYTES,
  epoch,
  ISO_TIME,
  LOCAL_TIME,
  number,
  PATH,
  PROTOCOL,
  QUERY,
  STATUS,
  TEXT,
  upstream,
  WORD,
} from "./shapes.ts";

const COMBINED =
  '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent"';
/** The formats that a config has before anyone has edited it. */
const NICKNAMES = new Map([
  ["combined", COMBINED],
  ["main", `${COMBINED} "$http_x_forwarded_for"`],
]);

/** The whole directive of nginx.conf: its `escape`, and the strings that nginx joins. */
const DIRECTIVE = /^\s*log_format\s+\S+\s+(?:escape=(default|json|none)\s+)?(.*);\s*$/s;
const STRING = /'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|#.*|(\S+)/g;
const ESCAPES: { [letter: string]: string } = { n: "\n", r: "\r", t: "\t" };
const VARIABLE = /(\$\{\w+\}|\$\w+)/;

const NAMES: [Shape, string][] = [
  [LOCAL_TIME, "time_local"],
  [ISO_TIME, "time_iso8601"],
  [{ ...epoch("unix", 3), pattern: "\\d{1,19}\\.\\d{3}" }, "msec"],
  [STATUS, "status"],
  [BYTES, "body_bytes_sent bytes_sent bytes_received content_length request_length"],
  [number("s"), "request_time session_time connection_time"],
  [number(), "connection connection_requests gzip_ratio pid remote_port server_port"],
  [number(), "proxy_protocol_port proxy_protocol_server_port proxy_port realip_remote_port"],
  [number(), "tcpinfo_rtt tcpinfo_rttvar tcpinfo_snd_cwnd tcpinfo_rcv_space"],
  [WORD, "remote_addr server_addr realip_remote_addr host hostname server_name scheme request_method"],
  [PROTOCOL, "server_protocol"],
  [PATH, "request_uri uri document_uri"],
  [{ ...QUERY, pattern: "\\?|" }, "is_args"],
  [{ isDashed: true }, "args query_string"],
  [ADDRESSES, "http_x_forwarded_for proxy_add_x_forwarded_for"],
  [upstream(TEXT), "upstream_addr"],
  [upstream(STATUS), "upstream_status"],
  [upstream(BYTES), "upstream_bytes_received upstream_bytes_sent upstream_response_length"],
  [
    upstream(number("s")),
    "upstream_connect_time upstream_header_time upstream_response_time upstream_first_byte_time upstream_session_time",
  ],
];

const SHAPES = new Map(NAMES.flatMap(([shape, names]) => names.split(" ").map((name) => [name, shape])));

/** `escaping` is known only from a whole directive that has it. */
export function parseNginxFormat(given: string): { pieces: Piece[]; escaping: Escape | undefined } {
  const [, escaping, strings] = DIRECTIVE.exec(given) ?? [];
  const format =
    strings === undefined
      ? (NICKNAMES.get(given) ?? given)
      : [...strings.matchAll(STRING)].map(([, single, double, bare]) => single ?? double ?? bare ?? "").join("");
  const unescaped = format.replace(/\\(["'\\nrt])/g, (_, letter) => ESCAPES[letter] ?? letter);
  return { pieces: piecesOf(unescaped), escaping: escaping as Escape | undefined };
}

function piecesOf(format: string): Piece[] {
  return format.split(VARIABLE).flatMap((written, index): Piece | [] => {
    if (index % 2 === 0) return written || [];
    const name = written.replace(/[${}]/g, "");
    return { written, name, shape: SHAPES.get(name.toLowerCase()) ?? TEXT };
  });
}
