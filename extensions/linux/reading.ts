/** What the three decoders share: a file's lines in, a message for each reading out. */
import { type Fields, type Option, option } from "hindcast/sandbox";

/** Far more than a kernel writes, and few enough for the default memory limit. */
const MAX_LINES = 20_000;

export function readingOptions(type: string): { type: Option<string>; payload_keep: Option<boolean> } {
  return {
    type: option.string("The `Type` of the messages.", { default: type }),
    payload_keep: option.boolean("Keep the record in the `Payload` of its first message.", { default: false }),
  };
}

/** `parse` gets the lines that are not blank, trimmed, and returns the readings or why there are none. */
export function readingDecoder(
  options: { type: string; payload_keep: boolean },
  parse: (lines: string[]) => Fields[] | string,
): (data: string) => string | undefined {
  return (data) => {
    const lines = data.split("\n", MAX_LINES + 1);
    if (lines.length > MAX_LINES) return `the record has more than ${MAX_LINES} lines; is it the right file?`;
    const readings = parse(lines.map((line) => line.trim()).filter(Boolean));
    if (typeof readings === "string") return readings;
    if (readings.length === 0) return "the record is blank";
    for (const [index, Fields] of readings.entries()) {
      inject_message({ Type: options.type, Payload: options.payload_keep && index === 0 ? data : undefined, Fields });
    }
    return undefined;
  };
}

/** The kernel counts in 64 bits, which a number cannot always hold. */
export function counter(digits: string): number | bigint {
  const value = Number(digits);
  return Number.isSafeInteger(value) ? value : BigInt(digits);
}
