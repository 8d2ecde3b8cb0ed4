/** Runs protobufjs's generated decoders in a sandbox, where its own way to evaluate them is closed. */
import protobuf, { type Type } from "protobufjs";
import { countPart } from "./parts.ts";

/** A message as protobufjs decodes it. Its own properties are the fields that it has; its prototype has the defaults. */
export type Decoded = { [name: string]: unknown };

/** Gives 64-bit integers as numbers where that is exact, and as bigints elsewhere. */
class Reader extends protobuf.Reader {
  override bytes(): Uint8Array {
    countPart();
    return super.bytes();
  }
}

for (const method of ["int64", "uint64", "sint64", "fixed64", "sfixed64"] as const) {
  const readLong = protobuf.Reader.prototype[method];
  const isVarint = method.endsWith("int64");
  const isZigzag = method === "sint64";
  function value(this: Reader): number | bigint {
    // The long way costs too many instructions for a record full of one-byte numbers.
    if (isVarint && this.pos < this.len && this.buf[this.pos]! < 0x80) {
      const byte = this.buf[this.pos++]!;
      return isZigzag ? (byte >>> 1) ^ -(byte & 1) : byte;
    }
    const { low, high, unsigned } = readLong.call(this);
    const upper = unsigned ? high >>> 0 : high;
    const number = upper * 2 ** 32 + (low >>> 0);
    return Number.isSafeInteger(number) ? number : (BigInt(upper) << 32n) + BigInt(low >>> 0);
  }
  Object.defineProperty(Reader.prototype, method, { value });
}

/** Without `Long`, a map's missing 64-bit value is a plain 0. */
const UTIL = { ...protobuf.util, Long: null };

/** Makes `decodeWire` work for these types, which must include every type that they refer to. */
export function compileDecoders(types: Type[]): void {
  const sources = types.map((type) => `(Reader, types, util, C) => ${protobuf.decoder(type).toString()}`);
  const makers = compile<((...scope: unknown[]) => Type["decode"])[]>(`[${sources.join(",")}]`);
  for (const [index, type] of types.entries()) {
    // The library's own constructor would give every message an array for each repeated field that it might have.
    type.ctor = function Message(): void {
      countPart();
    } as unknown as Type["ctor"];
    const fieldTypes = type.fieldsArray.map(({ resolvedType }) => resolvedType);
    type.decode = makers[index]!(Reader, fieldTypes, UTIL, type.ctor);
  }
}

export function decodeWire(type: Type, bytes: Uint8Array): Decoded {
  return type.decode(new Reader(bytes)) as unknown as Decoded;
}
