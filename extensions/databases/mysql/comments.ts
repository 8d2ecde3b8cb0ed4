/** The comment lines that come before each statement of a slow query log. */
import { type Fields, parse_json, type Value } from "hindcast/sandbox";

/** Far more than a server writes, and few enough for the heap. */
const MAX_VALUES = 10_000;

/** As in `shop[shop] @ web-1 [192.0.2.13]  Id: 21`. Any part may be empty. */
const ACCOUNT = /^# User@Host: ([^[]{0,256})\[(.{0,256}?)\] @ (\S{0,256}) ?\[([^\]]{0,64})\]/;
const BEGINS_WITH_NAME = /^# +[A-Za-z]\w*:(?: |$)/;
const NAME = / ([A-Za-z]\w*):(?= |$)/g;
const NUMBER = /^-?(?:0|[1-9]\d{0,19})(?:\.\d{1,20})?$/;
const EXPLAIN = "# explain: ";

/** These can look like numbers and are none. */
const TEXT_NAMES = new Set(["Schema", "InnoDB_trx_id", "Stored_routine", "Digest"]);

/** The lines' fields, or why they are refused. */
export function readComments(text: string): Fields | string {
  const fields: Fields = {};
  const plan: string[] = [];
  const others: string[] = [];
  let count = 0;
  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = text.indexOf("\n", start);
    if (end < 0) end = text.length;
    const line = text.slice(start, end);
    const account = ACCOUNT.exec(line);
    if (account) {
      // The name in brackets is the one that the client gave. The other is that of the account that it matched.
      fields.User = account[2] || account[1]!;
      fields.Host = account[3]!;
      fields.Ip = account[4]!;
      count += readValues(line.slice(account[0].length), fields);
    } else if (line.startsWith(EXPLAIN)) plan.push(line.slice(EXPLAIN.length));
    else if (BEGINS_WITH_NAME.test(line)) count += readValues(line, fields);
    else if (line !== "#") others.push(line.replace(/^# /, ""));
    if (count + plan.length + others.length > MAX_VALUES)
      return `its comments have more than ${MAX_VALUES} values and lines`;
  }
  if (plan.length > 0) fields.explain = plan.join("\n");
  if (others.length > 0) fields.comments = others.join("\n");
  return fields;
}

/** A value reaches to the next name, since it may be empty or hold spaces. Returns how many there are. */
function readValues(line: string, fields: Fields): number {
  NAME.lastIndex = 0;
  let count = 0;
  for (let match = NAME.exec(line); match && count <= MAX_VALUES; count++) {
    const name = match[1]!;
    const start = NAME.lastIndex;
    match = NAME.exec(line);
    fields[name] = typed(name, line.slice(start, match?.index).trim());
  }
  return count;
}

function typed(name: string, text: string): Value {
  if (!NUMBER.test(text) || TEXT_NAMES.has(name)) return text;
  return text.length < 16 ? Number(text) : parse_json(text);
}
