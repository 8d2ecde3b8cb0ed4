/** Apache's `LogFormat`. Its directives take the names of nginx's variables, so that one script serves both. */
import { OptionError } from "hindcast/sandbox";
import type { Piece, Shape } from "./format.ts";
import { ADDRESSES, BYTES, epoch, LOCAL_TIME, number, PATH, QUERY, STATUS, TEXT, WORD } from "./shapes.ts";

/** A directive with its conditions and argument, an escape, or other text. */
const TOKEN = /%[!\d,<>]*(?:\{([^}]*)\})?[!\d,<>]*(\^..|.|$)|\\(["\\nt])|./gs;
const ESCAPES: { [letter: string]: string } = { n: "\n", t: "\t" };

const PLAIN: { [letter: string]: [name: string | undefined, shape: Shape] } = {
  a: ["remote_addr", WORD],
  A: ["server_addr", WORD],
  b: ["body_bytes_sent", BYTES],
  B: ["body_bytes_sent", BYTES],
  D: ["request_time", number("us")],
  f: ["request_filename", TEXT],
  h: ["remote_addr", WORD],
  H: ["server_protocol", WORD],
  I: ["request_length", BYTES],
  k: ["connection_requests", number()],
  l: [undefined, WORD],
  L: ["request_log_id", WORD],
  m: ["request_method", WORD],
  O: ["body_bytes_sent", BYTES],
  p: ["server_port", number()],
  P: ["pid", number()],
  q: ["query_string", QUERY],
  r: ["request", TEXT],
  R: ["request_handler", TEXT],
  s: ["status", STATUS],
  S: ["total_length", BYTES],
  T: ["request_time", number("s")],
  u: ["remote_user", TEXT],
  U: ["uri", PATH],
  v: ["server_name", WORD],
  V: ["server_name", WORD],
  X: ["connection_status", WORD],
};

const PREFIXES: { [letter: string]: string } = {
  i: "http_",
  o: "sent_http_",
  C: "cookie_",
  e: "env_",
  n: "module_",
  x: "",
};
const EPOCHS = new Map([
  ["sec", epoch(9)],
  ["msec", epoch(6)],
  ["usec", epoch(3)],
]);

export function parseApacheFormat(format: string): Piece[] {
  const pieces: Piece[] = [];
  for (const [written, argument, letter, escaped] of format.matchAll(TOKEN)) {
    const literal = letter === "%" ? "%" : escaped ? (ESCAPES[escaped] ?? escaped) : written;
    for (const piece of letter === undefined || letter === "%" ? [literal] : directive(written, letter, argument)) {
      if (typeof piece === "string" && typeof pieces.at(-1) === "string") pieces[pieces.length - 1] += piece;
      else pieces.push(piece);
    }
  }
  return pieces;
}

function directive(written: string, letter: string, argument: string | undefined): Piece[] {
  if (letter === "t") {
    const layout = argument?.replace(/^(?:begin|end)(?::|$)/, "");
    if (!layout) return ["[", { written, name: undefined, shape: LOCAL_TIME }, "]"];
    if (EPOCHS.has(layout)) return [{ written, name: undefined, shape: EPOCHS.get(layout)! }];
  } else if (argument !== undefined && letter in PREFIXES) {
    const name = PREFIXES[letter] + argument.toLowerCase().replaceAll("-", "_");
    return [{ written, name, shape: name === "http_x_forwarded_for" ? ADDRESSES : TEXT }];
  } else if (letter in PLAIN) {
    const [name, shape] = PLAIN[letter]!;
    return [{ written, name, shape: letter === "T" && argument ? number(argument) : shape }];
  }
  throw new OptionError("log_format", `log_format has the unknown directive "${written}"`);
}
