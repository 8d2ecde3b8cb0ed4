/** Options that several analyses have. */
import { type Option, option } from "hindcast/sandbox";

const MAX_DEFAULT_LATENESS = 60;

export function groupByOption(names: string[] = []): Option<string[]> {
  return option.list("The headers and fields whose values make a group.", option.string(""), { default: names });
}

export function windowOption(length: string): Option<number> {
  return option.duration("The length of a window of message time.", { default: length, min: "1s", max: "366d" });
}

export function typeOption(type: string): Option<string> {
  return option.string("The `Type` of its results.", { default: type });
}

export const LATENESS_OPTION = option.duration(
  "How long after its end a window still takes messages. By default, as long as the window but at most a minute.",
  { max: "366d" },
);

export interface GroupedWindows {
  group_by: string[];
  window: number;
  lateness: number | undefined;
  max_groups: number;
}

export function groupedWindowOptions(
  window: string,
  maxGroups: number,
): { [Name in keyof GroupedWindows]: Option<GroupedWindows[Name]> } {
  return {
    group_by: groupByOption(),
    window: windowOption(window),
    lateness: LATENESS_OPTION,
    max_groups: option.integer(
      'How many groups a window tells apart. Any others count as one, whose values are `"(other)"`.',
      { default: maxGroups, min: 1, max: 100_000 },
    ),
  };
}

export function latenessOf({ window, lateness }: { window: number; lateness?: number }): number {
  return lateness ?? Math.min(window, MAX_DEFAULT_LATENESS);
}

export const CHART_OPTIONS = {
  step: option.duration("The message time that one point covers.", { default: "1m", min: "1s", max: "366d" }),
  rows: option.integer("How many points the chart keeps.", { default: 1440, min: 2, max: 10_000 }),
};

export const ALERT_OPTIONS = {
  throttle: option.duration("How long after a group's alert its next may come.", { default: "1h", min: "1s" }),
  severity: option.integer("The `Severity` of an alert.", { default: 3, min: 0, max: 7 }),
};

/** Results come a window at a time, so `max_groups` bounds them, and a limit on injections would only get in the way. */
export const INJECT_LIMIT = 10_000_000;

export const ACCURACY_OPTION = option.number("The most that a percentile is off, as a share of its value.", {
  default: 0.01,
  min: 0.001,
  max: 0.1,
});

export function percentilesOption(percents: number[]): Option<number[]> {
  return option.list("The percentiles to give, from 0 to 100.", option.number("", { min: 0, max: 100 }), {
    default: percents,
  });
}

/** A dot in a name would mean a nested field. */
export function percentileText(percent: number): string {
  return String(percent).replace(".", "_");
}
