import protobuf, { type Writer } from "protobufjs/minimal.js";
import { to_json } from "../message/json.ts";
import type { FieldNote, Message, Value, ValueType } from "../message/message.ts";
import { field_note } from "../message/notes.ts";
import { AS_JSON, DELIMITED, FIELD, MESSAGE, VALUE_TYPES, VARINT } from "./schema.ts";

/** Heka requires a `Uuid` and a `Timestamp`, so a message without them gets a random one and the present. */
export function encodeHeka(message: Message): Uint8Array {
  const writer = new protobuf.Writer();
  const digits = message.Uuid?.replaceAll("-", "");
  const uuid = Uint8Array.from({ length: 16 }, (_, i) =>
    digits ? Number.parseInt(digits.slice(i * 2, i * 2 + 2), 16) : Math.random() * 256,
  );
  tag(writer, MESSAGE.Uuid, DELIMITED).bytes(uuid);
  tag(writer, MESSAGE.Timestamp, VARINT).int64(halves(message.Timestamp ?? BigInt(Date.now()) * 1_000_000n));
  for (const header of ["Type", "Logger", "Severity", "Payload", "EnvVersion", "Pid", "Hostname"] as const) {
    const value = message[header];
    if (typeof value === "string") tag(writer, MESSAGE[header], DELIMITED).string(value.toWellFormed());
    else if (value !== undefined) tag(writer, MESSAGE[header], VARINT).int32(value);
  }
  for (const [name, value] of Object.entries(message.Fields ?? {})) {
    const note = field_note(message.Fields, name) ?? {};
    if (!note.repeated || !Array.isArray(value)) writeField(writer, name, value, note);
    else for (const [index, item] of value.entries()) writeField(writer, name, item, note.repeated[index] ?? {});
  }
  return writer.finish();
}

function writeField(writer: Writer, name: string, value: Value, note: FieldNote): void {
  // An array of one would come back as a scalar, so it travels as JSON, like any other value without a wire type.
  const values = Array.isArray(value) && value.length > 1 ? value : [value];
  const type = commonType(values, note.value_type);
  if (type === undefined) {
    writeField(writer, name, to_json(value), { representation: AS_JSON });
    return;
  }
  const typeNumber = VALUE_TYPES.indexOf(type);
  const number = FIELD.firstValues + typeNumber;
  tag(writer, MESSAGE.Fields, DELIMITED).fork();
  tag(writer, FIELD.name, DELIMITED).string(name.toWellFormed());
  if (type !== "string") tag(writer, FIELD.valueType, VARINT).int32(typeNumber);
  if (note.representation) tag(writer, FIELD.representation, DELIMITED).string(note.representation);
  if (type === "string") for (const item of values) tag(writer, number, DELIMITED).string(String(item).toWellFormed());
  else if (type === "bytes") for (const item of values) tag(writer, number, DELIMITED).bytes(item as Uint8Array);
  else {
    tag(writer, number, DELIMITED).fork();
    for (const item of values) {
      if (type === "integer") writer.int64(halves(BigInt(item as number | bigint)));
      else if (type === "double") writer.double(item as number);
      else writer.bool(item as boolean);
    }
    writer.ldelim();
  }
  writer.ldelim();
}

function commonType(values: Value[], preferred: ValueType | undefined): ValueType | undefined {
  const isInt64 = (value: Value): boolean =>
    typeof value === "bigint" ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value);
  if (values.every((value) => typeof value === "string")) return "string";
  if (preferred !== "integer" && values.every((value) => typeof value === "number")) return "double";
  if (values.every(isInt64)) return "integer";
  if (values.every((value) => typeof value === "number")) return "double";
  if (values.every((value) => typeof value === "boolean")) return "bool";
  return values.every((value) => value instanceof Uint8Array) ? "bytes" : undefined;
}

function tag(writer: Writer, number: number, wireType: number): Writer {
  return writer.uint32((number << 3) | wireType);
}

function halves(value: bigint): protobuf.Long {
  return { low: Number(BigInt.asIntN(32, value)), high: Number(BigInt.asIntN(32, value >> 32n)), unsigned: false };
}
