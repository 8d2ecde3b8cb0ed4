import protobuf, { type Reader } from "protobufjs/minimal.js";
import { survivesJson } from "../batch/nested.ts";
import { utf8Text } from "../bytes/utf8.ts";
import { HEADERS, type Message, type NamedField, type Value } from "../message/message.ts";
import { normalizeFields } from "../message/normalize.ts";
import { parse_json } from "../message/parse-json.ts";
import { AS_JSON, DELIMITED, FIELD, FIXED_64, MESSAGE, VALUE_TYPES, VARINT } from "./schema.ts";

const HEADER_BY_NUMBER = new Map(HEADERS.map((header) => [MESSAGE[header] as number, header]));

const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

/** A field or a byte string takes a few bytes on the wire and hundreds in the heap. */
const MAX_PARTS = 30_000;
let parts = 0;

/** Throws a `SyntaxError` that says what is wrong with the bytes, or a `RangeError` if they hold too much. */
export function decodeHeka(bytes: Uint8Array): Message {
  parts = 0;
  try {
    return readMessage(new protobuf.Reader(bytes));
  } catch (error) {
    if (parts > MAX_PARTS) throw error;
    const { message } = error as Error;
    throw new SyntaxError(`not a Heka message: ${message.startsWith("index out of") ? "it is cut short" : message}`);
  }
}

function readMessage(reader: Reader): Message {
  const message: { [header: string]: unknown } = {};
  const fields: NamedField[] = [];
  while (reader.pos < reader.len) {
    const key = reader.uint32();
    const header = HEADER_BY_NUMBER.get(key >>> 3);
    if (key >>> 3 === MESSAGE.Fields) fields.push(counted(readField(new protobuf.Reader(delimited(reader, key)))));
    else if (header === undefined) reader.skipType(key & 7);
    else if (header === "Uuid") message.Uuid = formatUuid(delimited(reader, key));
    else if (header === "Timestamp") message.Timestamp = int64(expect(reader, key, VARINT));
    else if (header === "Severity" || header === "Pid") message[header] = expect(reader, key, VARINT).int32();
    else message[header] = utf8Text(delimited(reader, key));
  }
  if (message.Uuid === undefined || message.Timestamp === undefined) throw new Error("it lacks a uuid or a timestamp");
  if (fields.length > 0) message.Fields = normalizeFields(fields);
  return message;
}

function readField(reader: Reader): NamedField {
  let name: string | undefined;
  let representation: string | undefined;
  let isInteger = false;
  const values: Value[] = [];
  while (reader.pos < reader.len) {
    const key = reader.uint32();
    const type = VALUE_TYPES[(key >>> 3) - FIELD.firstValues];
    if (key >>> 3 === FIELD.name) name = utf8Text(delimited(reader, key));
    else if (key >>> 3 === FIELD.representation) representation = utf8Text(delimited(reader, key)) || undefined;
    else if (type === undefined) reader.skipType(key & 7);
    else if (type === "string") values.push(utf8Text(delimited(reader, key)));
    else if (type === "bytes") values.push(counted(new Uint8Array(delimited(reader, key))));
    else {
      isInteger = type === "integer";
      const read = type === "double" ? double : type === "bool" ? bool : integer;
      if ((key & 7) !== DELIMITED) values.push(read(expect(reader, key, type === "double" ? FIXED_64 : VARINT)));
      else
        for (const packed = new protobuf.Reader(reader.bytes()); packed.pos < packed.len; ) values.push(read(packed));
    }
  }
  if (name === undefined) throw new Error("a field has no name");
  const value = values.length === 1 ? values[0]! : values;
  const nested = representation === AS_JSON && typeof value === "string" ? nestedValue(value) : undefined;
  if (nested !== undefined) return { name, value: nested };
  return { name, value, representation, value_type: isInteger ? "integer" : undefined };
}

/** Only what the encoder would have had to send as JSON. Any other text stays text, with its representation. */
function nestedValue(text: string): Value | undefined {
  try {
    const value = parse_json(text);
    // It throws if the value nests deeper than a field may.
    survivesJson(value, "");
    return typeof value === "object" || typeof value === "bigint" ? value : undefined;
  } catch {
    return undefined;
  }
}

function counted<T>(part: T): T {
  if (++parts > MAX_PARTS) throw new RangeError(`the Heka message has more than ${MAX_PARTS} fields and byte strings`);
  return part;
}

function expect(reader: Reader, key: number, wireType: number): Reader {
  if ((key & 7) !== wireType) throw new Error(`field ${key >>> 3} has wire type ${key & 7}, not ${wireType}`);
  return reader;
}

function delimited(reader: Reader, key: number): Uint8Array {
  return expect(reader, key, DELIMITED).bytes();
}

function int64(reader: Reader): bigint {
  const { low, high } = reader.int64();
  return (BigInt(high) << 32n) | BigInt(low >>> 0);
}

function integer(reader: Reader): number | bigint {
  const value = int64(reader);
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

function double(reader: Reader): number {
  return reader.double();
}

function bool(reader: Reader): boolean {
  return reader.bool();
}

function formatUuid(bytes: Uint8Array): string {
  if (bytes.length !== 16) throw new Error(`its uuid has ${bytes.length} bytes, not 16`);
  let text = "";
  for (let i = 0; i < 16; i++) text += i >= 4 && i <= 10 && i % 2 === 0 ? `-${HEX[bytes[i]!]}` : HEX[bytes[i]!];
  return text;
}
