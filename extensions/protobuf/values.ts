/** Turns what protobufjs decodes into the values of fields. */
import { type Fields, is_record, MAX_DEPTH, type Value } from "hindcast/sandbox";
import protobuf, { type Field, type Type } from "protobufjs";
import { countPart } from "./parts.ts";
import { WELL_KNOWN } from "./well-known.ts";
import { compileDecoders, type Decoded, decodeWire } from "./wire.ts";

type Converter = (raw: never, depth: number) => Value;

interface Member {
  /** Its name in the schema. */
  key: string;
  convert: Converter | undefined;
}

const ANY = ".google.protobuf.Any";
const NO_BYTES = new Uint8Array(0);

export class ValueReader {
  private readonly types: Map<string, Type>;
  private readonly emitsDefaults: boolean;
  private readonly converters = new Map<Type, Converter>();
  private readonly top: Type;

  constructor(types: Map<string, Type>, top: Type, emitsDefaults: boolean) {
    this.types = types;
    this.top = top;
    this.emitsDefaults = emitsDefaults;
    this.converterOf(top);
    // An Any may hold any type, and nothing can be compiled once records come.
    if ([...this.converters.keys()].some(({ fullName }) => fullName === ANY)) {
      for (const type of types.values()) this.converterOf(type);
    }
    compileDecoders([...this.converters.keys()]);
  }

  read(bytes: Uint8Array, type = this.top, depth = 0): Value {
    return this.converterOf(type)(decodeWire(type, bytes) as never, depth);
  }

  private converterOf(type: Type): Converter {
    const known = this.converters.get(type);
    if (known) return known;
    const simplify = WELL_KNOWN.get(type.fullName);
    const isAny = type.fullName === ANY;
    const members = new Map<string, Member>();
    const defaults: [key: string, make: () => Value][] = [];

    const converter = (message: Decoded, depth: number): Value => {
      if (depth > MAX_DEPTH) throw new RangeError("max depth exceeded");
      const fields: Fields = {};
      for (const name of Object.keys(message)) {
        const { key, convert } = members.get(name)!;
        fields[key] = convert ? convert(message[name] as never, depth + 1) : (message[name] as Value);
      }
      for (const [key, make] of defaults) {
        if (Object.hasOwn(fields, key)) continue;
        if (!simplify) countPart();
        fields[key] = make();
      }
      return isAny ? this.unpack(fields, depth) : simplify ? simplify(fields) : fields;
    };
    // A type may refer to itself.
    this.converters.set(type, converter);

    for (const field of type.fieldsArray) {
      const key = field.declaringField ? `[${field.name.slice(1)}]` : (field.protoName ?? field.name);
      const convert = this.itemConverter(field);
      members.set(field.name, { key, convert: convert && (field.map || field.repeated) ? each(convert) : convert });
      const make = this.emitsDefaults || simplify ? defaultOf(field, convert) : undefined;
      if (make) defaults.push([key, make]);
    }
    return converter;
  }

  private itemConverter({ resolvedType, type }: Field): Converter | undefined {
    if (resolvedType instanceof protobuf.Type) return this.converterOf(resolvedType);
    if (resolvedType?.fullName === ".google.protobuf.NullValue") return () => null;
    if (resolvedType) return (number: number) => resolvedType.valuesById[number] ?? number;
    return type === "float" ? shortestFloat : undefined;
  }

  private unpack({ type_url: url = "", value: bytes = NO_BYTES }: Fields, depth: number): Value {
    const type = this.types.get((url as string).slice((url as string).lastIndexOf("/") + 1));
    if (type === undefined) return { "@type": url, value: bytes };
    const value = this.read(bytes as Uint8Array, type, depth + 1);
    const hasOwnForm = type.fullName === ANY || WELL_KNOWN.has(type.fullName);
    return is_record(value) && !hasOwnForm ? { "@type": url, ...value } : { "@type": url, value };
  }
}

/** Converts the items of an array or the values of a map, in place. */
function each(convert: Converter): Converter {
  return (items: Value[] | Fields, depth) => {
    if (Array.isArray(items)) for (let at = 0; at < items.length; at++) items[at] = convert(items[at] as never, depth);
    else for (const key of Object.keys(items)) items[key] = convert(items[key] as never, depth);
    return items;
  };
}

/** `undefined` for a field whose absence says something: a message, a member of a oneof, an optional. */
function defaultOf(field: Field, convert: Converter | undefined): (() => Value) | undefined {
  if (field.map) return () => ({});
  if (field.repeated) return () => [];
  if (field.hasPresence || field.resolvedType instanceof protobuf.Type) return undefined;
  const zero = field.bytes ? NO_BYTES : field.long ? 0 : field.typeDefault;
  const value = convert ? convert(zero as never, 0) : zero;
  return () => value;
}

/** 0.1 rather than 0.10000000149011612. */
function shortestFloat(float: number): number {
  if (float === 0) return float;
  for (let digits = 6; digits <= 9; digits++) {
    const short = Number(float.toPrecision(digits));
    if (Math.fround(short) === float) return short;
  }
  return float;
}
