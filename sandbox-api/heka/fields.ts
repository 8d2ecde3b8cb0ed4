import { to_json } from "../message/json.ts";
import type { FieldNote, Fields, Value, ValueType } from "../message/message.ts";
import { field_note } from "../message/notes.ts";
import { AS_JSON } from "./schema.ts";

/** A field as it travels on Heka's wire. */
export interface HekaField {
  name: string;
  value_type: ValueType;
  representation: string | undefined;
  /** At least one, and all of `value_type`. */
  values: Value[];
}

/** Fields as Heka sees them: a list in which a name may repeat, and a nested value is a string of JSON. */
export function* heka_fields(fields: Fields = {}): Generator<HekaField> {
  for (const name of Object.keys(fields)) {
    const value = fields[name]!;
    const note = field_note(fields, name) ?? {};
    if (!note.repeated || !Array.isArray(value)) yield toHekaField(name, value, note);
    else for (const [index, item] of value.entries()) yield toHekaField(name, item, note.repeated[index] ?? {});
  }
}

function toHekaField(name: string, value: Value, { value_type: preferred, representation }: FieldNote): HekaField {
  // An array of one would come back as a scalar, so it travels as JSON, like any other value without a wire type.
  const values = Array.isArray(value) && value.length > 1 ? value : [value];
  const value_type = commonType(values, preferred);
  if (value_type !== undefined) return { name, value_type, representation, values };
  return { name, value_type: "string", representation: AS_JSON, values: [to_json(value)] };
}

function commonType(values: Value[], preferred: ValueType | undefined): ValueType | undefined {
  if (values.every((value) => typeof value === "string")) return "string";
  if (preferred !== "integer" && values.every((value) => typeof value === "number")) return "double";
  if (values.every(isInt64)) return "integer";
  if (values.every((value) => typeof value === "number")) return "double";
  if (values.every((value) => typeof value === "boolean")) return "bool";
  return values.every((value) => value instanceof Uint8Array) ? "bytes" : undefined;
}

function isInt64(value: Value): boolean {
  return typeof value === "bigint" ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value);
}
