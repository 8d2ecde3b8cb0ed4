import type { Text } from "./text.ts";

/**
 * A batch: many messages in one text and three typed arrays, so that it crosses into an isolate in a few copies and a
 * script pays only for the values that it reads.
 *
 * A message is a run of entries, one per header or field. Entry `i` is `keys[i]` and the eight bytes `cells[2i..2i+1]`:
 *
 *     key   name << 4 | kind      names 0 to 8 are HEADERS, 9 is the notes, and 10 + n is `names[n]`
 *     cell  a double, a 64-bit integer, or the start and end of a piece of `text` (in UTF-16 code units), by kind
 *
 * Journals store this layout. Add kinds freely, but never renumber or reuse one.
 */
export interface Batch {
  /** Every field name in the batch, once. */
  names: string[];
  text: Text;
  /** For each message, the entry after its last. */
  ends: Uint32Array;
  keys: Uint32Array;
  cells: Uint32Array;
}

/** What the host stamps on a batch. It supplies the headers that a message leaves unset. */
export interface Origin {
  /** The sandbox that made the batch, which is the default `Logger`. */
  sandbox: string;
  hostname: string;
  /** The default `Timestamp`, in milliseconds. */
  time: number;
  /** A random UUID. Message `n` has this one with `n` added to its last 32 bits. */
  uuid: string;
  /** How many analyses the messages have passed through. */
  loops: number;
  /** The file, connection or shard, by the input's own name for it. */
  source?: string;
}

export interface StampedBatch extends Batch {
  origin: Origin;
}

export const KIND_BITS = 4;
export const KIND_MASK = (1 << KIND_BITS) - 1;

export const STRING = 0;
export const NUMBER = 1;
export const INT64 = 2;
export const TRUE = 3;
export const FALSE = 4;
export const NULL = 5;
/** One character of `text` per byte. */
export const BYTES = 6;
/** An array or object that JSON can carry. */
export const JSON_TEXT = 7;
/** Any other value, as `nested.ts` writes it. */
export const TAGGED_TEXT = 8;

export const UUID = 0;
export const TIMESTAMP = 1;
export const TYPE = 2;
export const LOGGER = 3;
export const SEVERITY = 4;
export const PAYLOAD = 5;
export const ENV_VERSION = 6;
export const PID = 7;
export const HOSTNAME = 8;
export const NOTES = 9;
export const FIRST_FIELD = 10;
/** The headers that an origin supplies. */
export const FROM_ORIGIN = [UUID, TIMESTAMP, LOGGER, HOSTNAME];

/** What an entry adds to the size of its message, besides its text. */
export const ENTRY_BYTES = 12;
