import { compileMatcher } from "../../sandbox-api/matcher/compile.ts";
import { is_record, type Message } from "../../sandbox-api/message/message.ts";
import { ObjectView } from "../../sandbox-api/message/selector.ts";
import { format_rfc3339, parse_rfc3339 } from "../../sandbox-api/message/timestamp.ts";
import type { Table } from "../config/config-file.ts";
import { placeOf } from "../config/places.ts";
import type { Expected, Finding } from "./case.ts";
import { difference, listing, partOf } from "./listing.ts";
import { withoutDefaults } from "./results.ts";

const MAX_FINDINGS = 5;

/** It lines the messages up, so that one too many or too few does not make all the later ones differ. */
export function compareMessages(expect: Expected, actual: Table[], sandbox: string): Finding[] {
  const { messages: expected = [], places, all_fields = false } = expect;
  const differ = (one: Table, other: Table): string[] => differenceOf(one, other, all_fields, sandbox);
  const closeness = (one?: Table, other?: Table): number =>
    !one || !other ? -1 : differ(one, other).length === 0 ? 2 : Number(one.Type === other.Type);
  const findings: Finding[] = [];
  const note = (index: number | undefined, text: string, diff?: string[]): void => {
    const place = placeOf(places, index === undefined ? ["messages"] : ["messages", index]);
    if (diff?.length !== 0) findings.push({ text: `${place}: ${text}`, diff });
  };

  if (actual.length !== expected.length)
    note(undefined, `the number of messages is ${actual.length}, not ${expected.length}`);
  for (
    let wanted = 0, came = 0;
    (wanted < expected.length || came < actual.length) && findings.length < MAX_FINDINGS;
  ) {
    const [one, other] = [expected[wanted], actual[came]];
    const surplus = actual.length - came - (expected.length - wanted);
    const here = closeness(one, other);
    const isFartherOn = (list: Table[], from: number, fit: (later: Table) => number): boolean =>
      here < 2 && list.slice(from + 1, from + 1 + Math.abs(surplus)).some((later) => fit(later) > here);
    if (!one || (surplus > 0 && isFartherOn(actual, came, (later) => closeness(one, later)))) {
      note(undefined, `message ${++came} was not expected`, difference([], listing(withoutDefaults(other!, sandbox))));
    } else if (!other || (surplus < 0 && isFartherOn(expected, wanted, (later) => closeness(later, other)))) {
      note(wanted++, "this message did not come", difference(listing(one), []));
    } else note(wanted++, `message ${++came} differs`, differ(one, other));
  }
  return findings;
}

function differenceOf({ matcher, ...given }: Table, message: Table, hasAllFields: boolean, sandbox: string): string[] {
  const brief = withoutDefaults(message, sandbox);
  const view = new ObjectView({ ...message, Timestamp: timeOf(message) } as Message);
  if (matcher !== undefined && !compileMatcher(String(matcher))(view))
    return difference([`matcher = ${matcher}`], listing(brief));

  const expected = withExactTime(given);
  const named = Object.entries(withExactTime(message)).filter(([key]) => Object.hasOwn(expected, key));
  const Fields = message.Fields ?? {};
  const part = partOf(
    { ...brief, ...Object.fromEntries(named), ...(is_record(given.Fields) && { Fields }) },
    expected,
  ) as Table;
  if (hasAllFields && is_record(given.Fields)) part.Fields = partOf(Fields, given.Fields, true);
  return difference(listing(expected), listing(part));
}

function timeOf({ Timestamp }: Table): bigint | undefined {
  if (typeof Timestamp === "number" && Number.isInteger(Timestamp)) return BigInt(Timestamp);
  return typeof Timestamp === "bigint" ? Timestamp : parse_rfc3339(String(Timestamp));
}

/** One instant has many spellings. */
function withExactTime(message: Table): Table {
  const time = timeOf(message);
  return time === undefined || BigInt.asIntN(64, time) !== time
    ? message
    : { ...message, Timestamp: format_rfc3339(time) };
}
