import { parse_rfc3339 } from "../../sandbox-api/message/timestamp.ts";

/** Where a sandbox with no cursor begins. A number is a time of commit, in milliseconds. */
export type Start = "oldest" | "newest" | number;

export function parseStart(text: string): Start {
  if (text === "oldest" || text === "newest") return text;
  const time = parse_rfc3339(text);
  if (time !== undefined) return Number(time / 1_000_000n);
  throw new Error(`start is "${text}"; it must be "oldest", "newest" or a time such as "2024-03-05T10:00:00Z"`);
}
