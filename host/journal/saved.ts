/**
 * Cursors, checkpoints and state are stored in V8's serialisation format, which later versions of V8 promise to read.
 * `v8.serialize` itself would write typed arrays in a format of Node's own.
 */
import v8 from "node:v8";

export function serialize(value: unknown): Uint8Array {
  const serializer = new v8.Serializer();
  serializer.writeHeader();
  serializer.writeValue(value);
  return serializer.releaseBuffer();
}

export function deserialize<T>(bytes: Uint8Array): T {
  const deserializer = new v8.Deserializer(bytes);
  deserializer.readHeader();
  return deserializer.readValue();
}

/** Begins the key of a value that is kept and no longer used. */
export const SET_ASIDE = "set aside";

export function setAsideKey(key: string): string {
  return `${SET_ASIDE} ${new Date().toISOString()} ${key}`;
}
