/** Offsets from UTC, in seconds, as times spell them: `+04`, `-03:30`, `Z`, `CEST`. */

export const OFFSET_PATTERN = "[Zz]|[+-]\\d\\d(?::\\d\\d(?::\\d\\d)?|\\d\\d(?:\\d\\d)?)?";

export const ZONE_PATTERN = `(?:GMT|UTC)[+-]\\d\\d?(?::?\\d\\d)?|[A-Za-z]{2,5}|${OFFSET_PATTERN}`;

const NUMERIC = /^(?:GMT|UTC)?([+-])(\d\d?)(?::?(\d\d)(?::?(\d\d))?)?$/;

/** Hours, then the abbreviations that mean them. */
const USUAL_MEANINGS = `0 Z UT UTC GMT WET, 1 CET MET WEST BST WAT, 2 CEST MEST EET SAST CAT, 3 EEST MSK EAT IDT, 4 MSD,
5 PKT, 5.5 IST, 7 WIB ICT, 8 HKT SGT AWST WITA PHT, 9 JST KST WIT, 9.5 ACST, 10 AEST CHST, 10.5 ACDT, 11 AEDT, 12 NZST,
13 NZDT, -2 BRST, -2.5 NDT, -3 ADT BRT ART, -3.5 NST, -4 AST EDT, -5 EST CDT, -6 CST MDT, -7 MST PDT, -8 PST AKDT,
-9 AKST HDT, -10 HST, -11 SST`;

/** What the same letters mean in Ireland, Israel, Moscow until 2014, Arabia, China, the Philippines and Cuba. */
const OTHER_MEANINGS = "1 IST, 2 IST, 4 MSK, 3 AST, 8 CST PST, -5 CST, -4 CDT";

const MEANINGS = new Map<string, number[]>();
for (const entry of `${USUAL_MEANINGS}, ${OTHER_MEANINGS}`.split(/,\s/)) {
  const [hours, ...names] = entry.split(" ");
  for (const name of names) MEANINGS.set(name, [...(MEANINGS.get(name) ?? []), +hours! * 3600]);
}

/** The offsets that an abbreviation stands for, the usual one first. */
export function meaningsOf(abbreviation: string): number[] | undefined {
  return MEANINGS.get(abbreviation) ?? MEANINGS.get(abbreviation.toUpperCase());
}

export function parseOffset(text: string): number | undefined {
  const match = NUMERIC.exec(text);
  if (!match) return undefined;
  const hours = +match[2]!;
  const minutes = +(match[3] ?? 0);
  const seconds = +(match[4] ?? 0);
  if (hours > 23 || minutes > 59 || seconds > 59) return undefined;
  const size = hours * 3600 + minutes * 60 + seconds;
  return match[1] === "-" ? 0 - size : size;
}

/** Writes hours, minutes and seconds, or the first `count` of them. */
export function formatOffset(offset: number, separator: string, count: number): string {
  const size = Math.abs(offset);
  const units = [Math.floor(size / 3600), Math.floor(size / 60) % 60, size % 60].slice(0, count);
  return (offset < 0 ? "-" : "+") + units.map((unit) => String(unit).padStart(2, "0")).join(separator);
}
