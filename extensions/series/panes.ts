/** What the two kinds of window share: values by the start of their interval, and how those are merged and sent. */
import type { Mergeable, PlainReader } from "@hindcast/sketches";
import type { Value } from "hindcast/sandbox";

/** By start, in milliseconds. */
export type Panes<T> = Map<number, T>;

/** Adds the second to the first. */
export type Join<T> = (into: T, other: T) => unknown;

export function paneAt<T>(panes: Panes<T>, start: number, create: () => T): T {
  let value = panes.get(start);
  if (value === undefined) {
    value = create();
    panes.set(start, value);
  }
  return value;
}

export function inOrder<T>(panes: Panes<T>): [start: number, value: T][] {
  return [...panes].sort(([a], [b]) => a - b);
}

export function ownMerge<T>(into: T, other: T): void {
  const { merge } = into as Partial<Mergeable<T>>;
  if (!merge) throw new TypeError("the window's value has no merge(); pass a function that adds one to another");
  merge.call(into, other);
}

/** A value with no `to_value` is taken to be plain already. */
export function ownValue<T>(value: T): Value {
  return (value as Partial<Mergeable<T>>).to_value?.() ?? (value as Value);
}

export function writePanes<T>(panes: Panes<T>, newest: number, write: (value: T) => Value): { [key: string]: Value } {
  const ordered = inOrder(panes);
  return {
    newest: Number.isFinite(newest) ? [newest] : [],
    starts: ordered.map(([start]) => start),
    values: ordered.map(([, value]) => write(value)),
  };
}

/** Fills `panes`, whose starts are multiples of `length`. Returns the newest time. */
export function readPanes<T>(plain: PlainReader, panes: Panes<T>, length: number, read: (value: Value) => T): number {
  const values = plain.list("values");
  for (const [at, start] of plain.numbers("starts", values.length).entries()) {
    if (start % length !== 0) plain.refuse("starts");
    panes.set(start, read(values[at]!));
  }
  const [newest = -Infinity] = plain.numbers("newest");
  return Number.isNaN(newest) ? plain.refuse("newest") : newest;
}
