import type { ValueType } from "../message/message.ts";

export const VARINT = 0;
export const FIXED_64 = 1;
export const DELIMITED = 2;
export const FIXED_32 = 5;

/** The numbers of the fields that a signature adds to a frame's header. */
export const HEADER = { hashFunction: 3, signer: 4, keyVersion: 5, hmac: 6 } as const;

/** By their number in that header. */
export const HMAC_HASHES = ["md5", "sha1"] as const;

/** The numbers of the fields of Heka's `Message`. */
export const MESSAGE = {
  Uuid: 1,
  Timestamp: 2,
  Type: 3,
  Logger: 4,
  Severity: 5,
  Payload: 6,
  EnvVersion: 7,
  Pid: 8,
  Hostname: 9,
  Fields: 10,
} as const;

/** The numbers of the fields of Heka's `Field`. Values of `VALUE_TYPES[n]` are in field `firstValues + n`. */
export const FIELD = { name: 1, valueType: 2, representation: 3, firstValues: 4 } as const;

export const VALUE_TYPES: readonly ValueType[] = ["string", "bytes", "integer", "double", "bool"];

/** The representation of a string that stands for a value which the wire format has no type for. */
export const AS_JSON = "json";
