/** What each escape of `log_line_prefix` writes. Every pattern is bounded, so none can backtrack far. */

export interface Escape {
  /** What its groups are called. `Timestamp` and `Pid` are headers, and the rest are fields. */
  names: string[];
  /** Without one, the value is any text. */
  pattern?: string;
  /** What such text mostly is, given the character after it. That settles whose a space or an `@` is. */
  usual?: (next: string) => string;
}

const TIME = String.raw`(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d{1,6})? (?:[A-Za-z]{1,6}|[+-]\d\d(?::?\d\d)?))`;
const IPV6 = String.raw`[\da-f]{0,4}(?::[\da-f]{0,4}){2,7}(?:(?:\.\d{1,3}){3})?(?:%\w{1,15})?`;
const HOST = String.raw`(\[local\]|\[none\]|${IPV6}|[\w.-]{0,255})`;
const BACKEND_TYPE = `((?:client|standalone|dead-end client) backend|not initialized|(?:autovacuum|logical replication(?: apply| tablesync| parallel)?) (?:launcher|worker)|background (?:writer|worker)|(?:parallel|slotsync|io) worker|\\w{0,63})`;
const COMMAND_TAG = String.raw`(idle in transaction(?: \(aborted\))?(?: waiting)?|[A-Z_]{1,24}(?: [A-Z]{2,16}){0,4}(?: waiting)?|[a-z]{0,24})`;

const typed = (name: string, pattern: string): Escape => ({ names: [name], pattern });

export const ESCAPES: { [letter: string]: Escape | undefined } = {
  a: { names: ["application"] },
  u: { names: ["user"], usual: (next) => (next === "@" ? "(\\S{0,63})" : `([^\\s${next}]{0,63})`) },
  d: { names: ["db"], usual: (next) => `([^\\s@${next}]{0,63})` },
  b: { names: ["backend_type"], usual: () => BACKEND_TYPE },
  i: { names: ["command_tag"], usual: () => COMMAND_TAG },
  r: { names: ["client", "client_port"], pattern: String.raw`${HOST}(?:\((\d{1,5})\))?` },
  h: typed("client", HOST),
  L: typed("local_address", HOST),
  p: typed("Pid", String.raw`(\d{1,9})`),
  P: typed("leader_pid", String.raw`(\d{0,9})`),
  t: typed("Timestamp", TIME),
  m: typed("Timestamp", TIME),
  n: typed("Timestamp", String.raw`(\d{9,11}\.\d{3})`),
  s: typed("session_start", TIME),
  e: typed("sqlstate", String.raw`([\dA-Z]{5})`),
  c: typed("session_id", String.raw`([\da-f]{1,16}\.[\da-f]{1,8})`),
  l: typed("session_line", String.raw`(\d{1,15})`),
  v: typed("virtual_xid", String.raw`(-?\d{1,10}/\d{1,10}|)`),
  x: typed("xid", String.raw`(\d{1,15})`),
  Q: typed("query_id", String.raw`(-?\d{1,19})`),
};

export const NUMERIC_NAMES = new Set(["Pid", "client_port", "leader_pid", "session_line", "xid", "query_id"]);
