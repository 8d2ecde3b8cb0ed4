/** nginx's `log_format`. */
import type { Piece, Shape } from "./format.ts";
import {
  ADDRESSES,
  BYTES,
  epoch,
  ISO_TIME,
  LOCAL_TIME,
  number,
  PATH,
  QUERY,
  STATUS,
  TEXT,
  upstream,
  WORD,
} from "./shapes.ts";

const VARIABLE = /(\$\{\w+\}|\$\w+)/;

const NAMES: [Shape, string][] = [
  [LOCAL_TIME, "time_local"],
  [ISO_TIME, "time_iso8601"],
  [epoch(9), "msec"],
  [STATUS, "status"],
  [BYTES, "body_bytes_sent bytes_sent bytes_received content_length request_length"],
  [number("s"), "request_time session_time connection_time"],
  [number(), "connection connection_requests gzip_ratio pid remote_port server_port proxy_protocol_port"],
  [WORD, "remote_addr server_addr realip_remote_addr host hostname server_name scheme request_method server_protocol"],
  [PATH, "request_uri uri document_uri"],
  [{ ...QUERY, pattern: "\\?|-|" }, "is_args"],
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

export function parseNginxFormat(format: string): Piece[] {
  return format.split(VARIABLE).flatMap((written, index): Piece | [] => {
    if (index % 2 === 0) return written || [];
    const name = written.replace(/[${}]/g, "");
    return { written, name, shape: SHAPES.get(name) ?? TEXT };
  });
}
