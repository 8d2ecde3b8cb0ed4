import type { Moment } from "./elements.ts";
import { goPieces } from "./go-layout.ts";
import { layoutOf } from "./layout.ts";
import { floorDivide } from "./nanoseconds.ts";
import { time_zone } from "./zone.ts";

const RFC_3339 = "2006-01-02T15:04:05.000000000Z07:00";

/** "auto" and "rfc3339" write nine decimals; epochs are whole numbers. It throws as `time_parser` does. */
export function time_formatter(layout: string, settings: { tz?: string } = {}): (ns: bigint) => string {
  const known = layoutOf(layout);
  const zone = time_zone(settings.tz ?? "UTC");
  if (known.kind === "epoch") {
    const unit = 10n ** BigInt(known.scale);
    return (ns) => String(floorDivide(ns, unit));
  }
  const pieces = known.kind === "pieces" ? known.pieces : goPieces(RFC_3339);
  const fractions = pieces.filter((piece) => typeof piece !== "string").filter(({ gives }) => gives === "fraction");
  const moment: Moment = { clock: new Date(0), seconds: Number.NaN, fraction: 0, offset: 0, zone };
  /** The text around the fractions, which holds for a whole second. */
  let around: string[] = [];

  const enter = (seconds: number): void => {
    moment.seconds = seconds;
    // Before standard time, offsets had seconds. A layout that drops them would name another instant.
    moment.offset = Math.trunc(zone.offset_at(seconds) / 60) * 60;
    moment.clock.setTime((seconds + moment.offset) * 1000);
    around = [""];
    for (const piece of pieces) {
      if (typeof piece !== "string" && piece.gives === "fraction") around.push("");
      else around[around.length - 1] += typeof piece === "string" ? piece : piece.write(moment);
    }
  };

  return (ns) => {
    const seconds = floorDivide(ns, 1_000_000_000n);
    if (Number(seconds) !== moment.seconds) enter(Number(seconds));
    let text = around[0]!;
    if (fractions.length > 0) moment.fraction = Number(ns - seconds * 1_000_000_000n);
    for (let index = 0; index < fractions.length; index++) text += fractions[index]!.write(moment) + around[index + 1];
    return text;
  };
}
