/** Turns a clock reading and the zone that was written beside it into an instant. */
import { meaningsOf, parseOffset } from "./offset.ts";
import { instantOf, time_zone } from "./zone.ts";

export interface Resolver {
  /** Seconds since 1970. `clock` is in seconds as if in UTC, and `written` is an offset, an abbreviation or nothing. */
  instant(clock: number, written: string): number | undefined;
  /** What clocks show at an instant, in the same terms. */
  clock(seconds: number, written: string): number;
}

export function resolverFor(tz = "UTC"): Resolver {
  const offsetAt = time_zone(tz).offset_at;
  let lastWritten = "";
  let meanings: number[] | undefined;

  const instant = (clock: number, written: string): number | undefined => {
    if (written === "") return instantOf(clock, offsetAt);
    if (written !== lastWritten) {
      const offset = parseOffset(written);
      meanings = offset === undefined ? meaningsOf(written) : [offset];
      lastWritten = written;
    }
    // Letters that we do not know are taken for those of `tz`. We do know UTC's.
    if (meanings === undefined)
      return tz !== "UTC" && /^[A-Z]{3,5}$/.test(written) ? instantOf(clock, offsetAt) : undefined;
    if (meanings.length === 1) return clock - meanings[0]!;
    return clock - (meanings.find((offset) => offsetAt(clock - offset) === offset) ?? meanings[0]!);
  };

  return { instant, clock: (seconds, written) => 2 * seconds - (instant(seconds, written) ?? seconds) };
}
