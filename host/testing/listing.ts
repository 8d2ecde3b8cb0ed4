/** Values as lines, which is how they are compared, shown and kept in snapshots. */
import { diffArrays } from "diff";
import { to_json } from "../../sandbox-api/message/json.ts";
import { get_key, is_record, type Value } from "../../sandbox-api/message/message.ts";

/** Unchanged lines that are shown around a change. */
const CONTEXT = 3;
const MAX_SHOWN = 60;
/** Aligning takes time by the square of the number of changes. */
const MAX_EDITS = 1000;

/** A line for each scalar, as in `Fields.status = 200`, and for each line of a text that has several. */
export function listing(value: unknown, name = ""): string[] {
  if (typeof value === "string" && /\n./s.test(value))
    return [`${name} =`, ...textListing(value).map((line) => `  ${line}`)];
  if (Array.isArray(value) && value.some((item) => typeof item === "object" && item !== null)) {
    return value.flatMap((item, index) => listing(item, `${name}[${index}]`));
  }
  if (!is_record(value) || Object.keys(value).length === 0) return [`${name || "it"} = ${to_json(value as Value)}`];
  return Object.entries(value).flatMap(([key, item]) =>
    listing(item, `${name}${name && "."}${/^[\w-]+$/.test(key) ? key : to_json(key)}`),
  );
}

/** Each line is quoted, so that spaces and line ends show. */
export function textListing(text: string): string[] {
  return (text.match(/[^\n]*\n|[^\n]+/g) ?? []).map((line) => to_json(line));
}

/**
 * What `actual` has for the keys that `expected` names, in their order. A table's other keys follow if it `isWhole`, or if
 * it lacks one of those: the name may be misspelt.
 */
export function partOf(actual: unknown, expected: unknown, isWhole = false): unknown {
  if (Array.isArray(actual) && Array.isArray(expected))
    return actual.map((item, index) => partOf(item, expected[index], isWhole));
  if (!is_record(actual) || !is_record(expected)) return actual;
  const named = Object.keys(expected).filter((key) => Object.hasOwn(actual, key));
  const keys = new Set([
    ...named,
    ...(isWhole || named.length < Object.keys(expected).length ? Object.keys(actual) : []),
  ]);
  return Object.fromEntries([...keys].map((key) => [key, partOf(actual[key], get_key(expected, key), isWhole)]));
}

/** Nothing if they are the same. Otherwise lines that begin with "-" where one is expected, and "+" where one came. */
export function difference(expected: string[], actual: string[]): string[] {
  const changes = diffArrays(expected, actual, { maxEditLength: MAX_EDITS }) ?? fromFirstChange(expected, actual);
  if (!changes.some(({ added, removed }) => added || removed)) return [];
  const lines = changes.flatMap(({ added, removed, value }, index) => {
    if (added || removed)
      return shortened(
        value.map((line) => `${added ? "+" : "-"} ${line}`),
        MAX_SHOWN / 2,
      );
    const after = index > 0 ? value.slice(0, CONTEXT) : [];
    const before = index < changes.length - 1 ? value.slice(-CONTEXT) : [];
    return (after.length + before.length < value.length - 1 ? [...after, "…", ...before] : value).map(
      (line) => `  ${line}`,
    );
  });
  return shortened(lines, MAX_SHOWN);
}

export function shortened(lines: string[], limit: number): string[] {
  return lines.length > limit + 1 ? [...lines.slice(0, limit), `  … and ${lines.length - limit} more lines`] : lines;
}

function fromFirstChange(
  expected: string[],
  actual: string[],
): { added?: boolean; removed?: boolean; value: string[] }[] {
  let same = 0;
  while (same < expected.length && expected[same] === actual[same]) same++;
  return [
    { value: expected.slice(0, same) },
    { removed: true, value: expected.slice(same) },
    { added: true, value: actual.slice(same) },
  ];
}
