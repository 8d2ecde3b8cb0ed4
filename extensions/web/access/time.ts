/** Makes a line's `Timestamp` from the variables that hold its time, or parts of it. */
import { time_parser, time_pattern } from "@hindcast/time";
import { OptionError } from "hindcast/sandbox";
import type { Shape, Variable } from "./format.ts";

/** From the groups of a line's match to its time, or to why it has none. */
export type TimeReader = (match: string[]) => bigint | string;

/** Part of a time, or all of it, in strftime's notation. */
export function strftime(layout: string): Shape {
  return { pattern: blamingFormat(() => time_pattern(layout)), time: { layout } };
}

/** A whole time comes before one that is pieced together, and the finest before the others. */
export function timeReader(variables: Variable[], tz: string): TimeReader | undefined {
  const times = variables.flatMap(({ shape }, index) => (shape.time ? { ...shape.time, group: index + 1 } : []));
  const finestFirst = times.toSorted((a, b) => (b.decimals ?? 0) - (a.decimals ?? 0));
  const whole = finestFirst.find(({ read }) => read);
  const fraction = finestFirst.find(({ read, layout }) => !read && !layout);
  const parts = times.filter(({ layout }) => layout);
  if (!whole && parts.length === 0) return undefined;

  const layout = parts.map((part) => part.layout).join("|");
  const read = whole?.read ?? blamingFormat(() => time_parser(layout, { tz }));
  const group = whole?.group;
  const readTime: TimeReader = (match) => {
    const text = group === undefined ? parts.map((part) => match[part.group]).join("|") : match[group]!;
    return read(text) ?? `there is no such time as ${text}`;
  };
  if (!fraction || whole?.decimals) return readTime;
  return (match) => {
    const time = readTime(match);
    return typeof time === "string" ? time : time + BigInt(match[fraction.group]!.padEnd(9, "0"));
  };
}

function blamingFormat<T>(make: () => T): T {
  try {
    return make();
  } catch (error) {
    const isLayoutFault = error instanceof OptionError && error.path[0] === "timestamp_format";
    throw isLayoutFault ? new OptionError("log_format", `in log_format, ${error.message}`) : error;
  }
}
