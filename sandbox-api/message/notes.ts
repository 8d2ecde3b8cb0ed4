import { VALUE_TYPES } from "../heka/schema.ts";
import { Field, type FieldNote, type Fields, get_key, type Value } from "./message.ts";

export type Notes = Readonly<{ [name: string]: FieldNote }>;

/**
 * Notes ride on the `Fields` object under a symbol. So scripts see plain values, and a message that is copied with
 * `{ ...Fields }` or passed on keeps its representations.
 */
const NOTES = Symbol("notes");

type Annotated = { [NOTES]?: Notes };

/** A field's value together with its representation or its type on Heka's wire. */
export function field(value: Value, note: Omit<FieldNote, "repeated"> = {}): Field {
  const { representation, value_type } = note;
  if (representation !== undefined && typeof representation !== "string") {
    throw new TypeError("a field's representation must be a string");
  }
  if (value_type === undefined) return new Field(value, representation === undefined ? {} : { representation });
  // Hindsight's scripts give the type's number.
  const type = typeof value_type === "number" ? VALUE_TYPES[value_type] : value_type;
  if (type === undefined || !VALUE_TYPES.includes(type)) {
    throw new TypeError(`value_type is ${JSON.stringify(value_type)}; it must be one of ${VALUE_TYPES.join(", ")}`);
  }
  return new Field(value, { representation, value_type: type });
}

export function notesOf(fields: object): Notes | undefined {
  return (fields as Annotated)[NOTES];
}

/**
 * Attaches notes to fields, by name. This is the fast way to give representations: pass the same object for every
 * message, and never change it.
 */
export function annotate<T extends object>(fields: T, notes: Notes): T {
  const earlier = notesOf(fields);
  (fields as Annotated)[NOTES] = earlier === undefined ? notes : { ...earlier, ...notes };
  return fields;
}

/** The representation and wire type of a field, if it has any. */
export function field_note(fields: Fields | undefined, name: string): FieldNote | undefined {
  return fields && get_key(notesOf(fields), name);
}
