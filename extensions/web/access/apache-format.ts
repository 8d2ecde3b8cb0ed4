/** Apache's `LogFormat`. Its directives take the names of nginx's variables, so that one script serves both. */
import { OptionError } from "hindcast/sandbox";
import type { Piece, Shape, Variable } from "./format.ts";
import {
  ADDRESSES,
  BYTES,
  epoch,
  LOCAL_TIME,
  number,
  PATH,
  PROTOCOL,
  QUERY,
  STATUS,
  seconds,
  TEXT,
  WORD,
} from "./shapes.ts";
import { strftime } from "./time.ts";

const COMMON = '%h %l %u %t "%r" %>s %b';
const COMBINED = `${COMMON} "%{Referer}i" "%{User-Agent}i"`;
const NICKNAMES = new Map([
  ["common", COMMON],
  ["combined", COMBINED],
  ["combinedio", `${COMBINED} %I %O`],
  ["vhost_combined", `%v:%p ${COMBINED}`],
]);

/** The whole line of Apache's config. */
const CONFIG_LINE = /^\s*LogFormat\s+(["'])(.*)\1(?:\s+\S+)?\s*$/is;
/** A directive with its conditions and argument, an escape, or other text. */
const TOKEN = /%[!\d,<>]*(?:\{([^}]*)\})?[!\d,<>]*(\^..|.|$)|\\(["\\nrt])|./gs;
const ESCAPES: { [letter: string]: string } = { n: "\n", r: "\r", t: "\t" };

/** A directive takes its `otherName` if the format has one with a better claim to its `name`. */
type Meaning = [name: string | undefined, shape: Shape, otherName?: string];

const DIRECTIVES: { [directive: string]: Meaning } = {
  a: ["remote_addr", WORD],
  "{c}a": ["remote_addr", WORD, "realip_remote_addr"],
  A: ["server_addr", WORD],
  b: ["body_bytes_sent", BYTES],
  B: ["body_bytes_sent", BYTES],
  D: ["request_time", seconds(1e6)],
  f: ["request_filename", TEXT],
  h: ["remote_addr", WORD, "remote_host"],
  "{c}h": ["remote_addr", WORD, "realip_remote_host"],
  H: ["server_protocol", PROTOCOL],
  I: ["request_length", BYTES],
  k: ["connection_requests", number()],
  l: [undefined, WORD],
  L: ["request_log_id", WORD],
  "{c}L": ["connection_log_id", WORD],
  m: ["request_method", WORD],
  O: ["body_bytes_sent", BYTES, "bytes_sent"],
  p: ["server_port", number()],
  "{local}p": ["server_port", number(), "local_port"],
  "{remote}p": ["remote_port", number()],
  P: ["pid", number()],
  "{tid}P": ["tid", number()],
  "{hextid}P": ["hextid", WORD],
  q: ["query_string", QUERY],
  r: ["request", TEXT],
  R: ["request_handler", TEXT],
  s: ["status", STATUS, "original_status"],
  ">s": ["status", STATUS],
  S: ["total_length", BYTES],
  T: ["request_time", seconds(1), "request_seconds"],
  "{ms}T": ["request_time", seconds(1e3)],
  "{us}T": ["request_time", seconds(1e6)],
  u: ["remote_user", TEXT],
  U: ["uri", PATH],
  v: ["server_name", WORD],
  V: ["server_name", WORD, "host"],
  X: ["connection_status", WORD],
  "^FB": ["first_byte_time", seconds(1e6)],
};

/** Directives whose argument names a header, a cookie or a variable. */
const PREFIXES: { [letter: string]: string } = {
  i: "http_",
  o: "sent_http_",
  C: "cookie_",
  e: "env_",
  n: "module_",
  x: "",
  c: "ssl_",
  "^ti": "trailer_",
  "^to": "sent_trailer_",
};

const TIMES = new Map<string, Shape>([
  ["sec", epoch("unix", 0)],
  ["msec", epoch("unix_ms", 3)],
  ["usec", epoch("unix_us", 6)],
  ["msec_frac", { pattern: "\\d{3}", time: { decimals: 3 } }],
  ["usec_frac", { pattern: "\\d{6}", time: { decimals: 6 } }],
]);

export function parseApacheFormat(given: string): Piece[] {
  const format = NICKNAMES.get(given) ?? CONFIG_LINE.exec(given)?.[2]?.replace(/\\\r?\n/g, "") ?? given;
  const pieces: Piece[] = [];
  for (const [written, argument, letter, escaped] of format.matchAll(TOKEN)) {
    const literal = letter === "%" ? "%" : escaped ? (ESCAPES[escaped] ?? escaped) : written;
    for (const piece of letter === undefined || letter === "%" ? [literal] : directive(written, letter, argument)) {
      if (typeof piece === "string" && typeof pieces.at(-1) === "string") pieces[pieces.length - 1] += piece;
      else pieces.push(piece);
    }
  }
  const variables = pieces.filter((piece) => typeof piece !== "string");
  settleNames(variables);
  preferStartTime(variables);
  return pieces;
}

function directive(written: string, letter: string, argument: string | undefined): Piece[] {
  if (letter === "t") {
    const layout = argument?.replace(/^(?:begin|end)(?::|$)/, "");
    if (!layout) return ["[", { written, name: undefined, shape: LOCAL_TIME }, "]"];
    if (TIMES.has(layout)) return [{ written, name: undefined, shape: TIMES.get(layout)! }];
    return [/%[^%]/.test(layout) ? { written, name: undefined, shape: strftime(layout) } : layout];
  }
  if (letter in PREFIXES) {
    if (!argument) throw new OptionError("log_format", `in log_format, "${written}" needs a name: %{Name}${letter}`);
    const name = PREFIXES[letter] + argument.toLowerCase().replaceAll("-", "_");
    return [{ written, name, shape: name === "http_x_forwarded_for" ? ADDRESSES : TEXT }];
  }
  const variant = written.includes(">") ? DIRECTIVES[`>${letter}`] : undefined;
  const meaning = variant ?? DIRECTIVES[`{${argument?.toLowerCase()}}${letter}`] ?? DIRECTIVES[letter];
  if (!meaning) throw new OptionError("log_format", `log_format has the unknown directive "${written}"`);
  const [name, shape, otherName] = meaning;
  return [{ written, name, shape, otherName }];
}

function settleNames(variables: Variable[]): void {
  const taken = new Set(variables.filter(({ otherName }) => !otherName).map(({ name }) => name));
  for (const variable of variables) {
    if (variable.otherName && taken.has(variable.name)) variable.name = variable.otherName;
    taken.add(variable.name);
  }
}

/** The start of a request and its end must not be pieced together into one time. */
function preferStartTime(variables: Variable[]): void {
  const times = variables.filter(({ shape }) => shape.time);
  const ends = times.filter(({ written }) => /\{end[:}]/.test(written));
  if (ends.length < times.length) for (const end of ends) end.shape = { pattern: end.shape.pattern };
}
