import protobuf, { type Writer } from "protobufjs/minimal.js";
import type { Message } from "../message/message.ts";
import { type HekaField, heka_fields } from "./fields.ts";
import { DELIMITED, FIELD, MESSAGE, VALUE_TYPES, VARINT } from "./schema.ts";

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
  for (const field of heka_fields(message.Fields)) writeField(writer, field);
  return writer.finish();
}

function writeField(writer: Writer, { name, value_type: type, representation, values }: HekaField): void {
  const typeNumber = VALUE_TYPES.indexOf(type);
  const number = FIELD.firstValues + typeNumber;
  tag(writer, MESSAGE.Fields, DELIMITED).fork();
  tag(writer, FIELD.name, DELIMITED).string(name.toWellFormed());
  if (type !== "string") tag(writer, FIELD.valueType, VARINT).int32(typeNumber);
  if (representation) tag(writer, FIELD.representation, DELIMITED).string(representation.toWellFormed());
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

function tag(writer: Writer, number: number, wireType: number): Writer {
  return writer.uint32((number << 3) | wireType);
}

function halves(value: bigint): protobuf.Long {
  return { low: Number(BigInt.asIntN(32, value)), high: Number(BigInt.asIntN(32, value >> 32n)), unsigned: false };
}
