/** Message time. Ticks are the wall's in a live host, even while it reads old messages, so they never set it. */
import { format_rfc3339 } from "hindcast/sandbox";

const MAX_AHEAD_MS = 60_000;
const MAX_TICK_DELAY_MS = 60_000;

let matcher: string | undefined;
let latestAllowed = 0n;
let silentSince: bigint | undefined;

/** The current message's time; or else what `process_message` should return, as the message must be left out. */
export function messageTime(): bigint | string | undefined {
  if (isUnwanted(read_message("Type"))) return undefined;
  silentSince = undefined;
  const time = read_message("Timestamp");
  if (time > latestAllowed) latestAllowed = BigInt(Date.now() + MAX_AHEAD_MS) * 1_000_000n;
  if (time <= latestAllowed) return time;
  // One such message would make all the others late.
  return `its Timestamp, ${format_rfc3339(time)}, is in the future; check its source's clock and time zone`;
}

/** Moves an analysis's own clock on to a message's time. Returns whether that is later than all before it. */
export function advance(clock: { newest: bigint | undefined }, time: bigint): boolean {
  if (clock.newest !== undefined && time <= clock.newest) return false;
  clock.newest = time;
  return true;
}

/** At a tick: for how long ticks have come with no message. In `--batch` a message makes each tick, so it is 0. */
export function silenceAt(ns: bigint): bigint {
  if (silentSince === undefined || ns < silentSince) silentSince = ns;
  return ns - silentSince;
}

/** A batch run ticks for every interval of its logs, and nobody looks at its charts before the end. */
export function isWatched(ns: bigint): boolean {
  return Math.abs(Date.now() - Number(ns / 1_000_000n)) < MAX_TICK_DELAY_MS;
}

export function nanoseconds(seconds: number): bigint {
  return BigInt(Math.round(seconds * 1000)) * 1_000_000n;
}

/** As RFC 3339, with no more decimals than it needs. */
export function timeText(ns: bigint): string {
  return format_rfc3339(ns).replace(/\.?0*Z$/, "Z");
}

/** It leaves out the message's own time, so that the log can hold back the repeats. */
export function tooLate(newest: bigint): string {
  return `a message's Timestamp is too late after one of ${timeText(newest)}; raise lateness to count it`;
}

/** The host's own messages are stamped with the present, so among old ones they count only for a matcher that names them. */
function isUnwanted(type: string | undefined): boolean {
  if (type !== "error.decode" && !type?.startsWith("hindcast.")) return false;
  matcher ??= read_config<string>("message_matcher")!;
  return !matcher.includes(type === "error.decode" ? type : "hindcast");
}
