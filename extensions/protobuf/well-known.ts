/** The well-known types that stand for something simpler than their fields, as in protobuf's JSON mapping. */
import { type Fields, format_rfc3339, type Value } from "hindcast/sandbox";

/** The years 1 to 9999. */
const FIRST_SECOND = -62_135_596_800;
const LAST_SECOND = 253_402_300_799;

const WRAPPERS = ["Double", "Float", "Int64", "UInt64", "Int32", "UInt32", "Bool", "String", "Bytes"];

/** Each is given its message's fields with the defaults filled in. */
export const WELL_KNOWN = new Map<string, (fields: Fields) => Value>([
  ...WRAPPERS.map((kind) => [`.google.protobuf.${kind}Value`, ({ value }: Fields): Value => value!] as const),
  [".google.protobuf.Timestamp", timestamp],
  [".google.protobuf.Duration", duration],
  [".google.protobuf.FieldMask", ({ paths }) => (paths as string[]).join(",")],
  [".google.protobuf.Struct", ({ fields }) => fields!],
  [".google.protobuf.ListValue", ({ values }) => values!],
  [".google.protobuf.Value", (kinds) => Object.values(kinds)[0] ?? null],
]);

function timestamp(fields: Fields): string {
  const seconds = Number(fields.seconds);
  if (seconds < FIRST_SECOND || seconds > LAST_SECOND) {
    throw new RangeError(`a Timestamp of ${fields.seconds} seconds is outside the years 1 to 9999`);
  }
  return format_rfc3339(nanoseconds(fields));
}

function duration(fields: Fields): string {
  const ns = nanoseconds(fields);
  const digits = String(ns < 0n ? -ns : ns).padStart(10, "0");
  const fraction = digits.slice(-9).replace(/(?:000)+$/, "");
  return `${ns < 0n ? "-" : ""}${digits.slice(0, -9)}${fraction && "."}${fraction}s`;
}

function nanoseconds({ seconds, nanos }: Fields): bigint {
  return BigInt(seconds as number | bigint) * 1_000_000_000n + BigInt(nanos as number);
}
