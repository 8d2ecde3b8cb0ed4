import { latin1Bytes } from "../bytes/latin1.ts";
import { detached } from "../bytes/substring.ts";
import {
  DEFAULT_SEVERITY,
  type FieldNote,
  type Fields,
  get_key,
  HEADERS,
  type Message,
  set_key,
  type Value,
} from "../message/message.ts";
import { annotate, type Notes } from "../message/notes.ts";
import type { MessageView } from "../message/selector.ts";
import { JsonWriter } from "./json-writer.ts";
import * as layout from "./layout.ts";
import { fromTaggedText } from "./nested.ts";
import { pieceOf, type Text } from "./text.ts";

/** Reads the messages of a batch in place. Nothing is decoded until it is asked for. */
export class BatchReader implements MessageView {
  readonly count: number;
  readonly origin: layout.Origin;
  private readonly batch: layout.StampedBatch;
  private readonly names: string[];
  private readonly nameIds = new Map<string, number>();
  private readonly text: Text;
  private readonly ends: Uint32Array;
  private readonly keys: Uint32Array;
  private readonly cells: Uint32Array;
  private readonly doubles: Float64Array;
  private readonly integers: BigInt64Array;
  private readonly uuidPrefix: string;
  private readonly uuidBase: number;
  private index = 0;
  private start = 0;
  private end = 0;
  private notesStart = -1;
  private notes: Notes = {};
  private jsonWriter: JsonWriter | undefined;

  constructor(batch: layout.StampedBatch) {
    const { buffer, byteOffset } = batch.cells;
    this.batch = batch;
    this.count = batch.ends.length;
    this.origin = batch.origin;
    this.names = batch.names;
    this.text = batch.text;
    this.ends = batch.ends;
    this.keys = batch.keys;
    this.cells = batch.cells;
    this.doubles = new Float64Array(buffer, byteOffset, batch.keys.length);
    this.integers = new BigInt64Array(buffer, byteOffset, batch.keys.length);
    this.uuidPrefix = batch.origin.uuid.slice(0, -8);
    this.uuidBase = Number.parseInt(batch.origin.uuid.slice(-8), 16);
    for (const [n, name] of batch.names.entries()) this.nameIds.set(name, layout.FIRST_FIELD + n);
  }

  /** Makes message `index` the current one. */
  seek(index: number): this {
    this.index = index;
    this.start = index === 0 ? 0 : this.ends[index - 1]!;
    this.end = this.ends[index]!;
    return this;
  }

  header(id: number): Value | undefined {
    const entry = this.find(id);
    return entry >= 0 ? this.value(entry) : this.defaultHeader(id);
  }

  field(name: string): Value | undefined {
    const id = this.nameIds.get(name);
    const entry = id === undefined ? -1 : this.find(id);
    return entry >= 0 ? this.value(entry) : undefined;
  }

  note(name: string): FieldNote | undefined {
    const entry = this.find(layout.NOTES);
    return entry >= 0 ? get_key(this.notesAt(entry), name) : undefined;
  }

  /** The number by which entries name a field, if some message has it. */
  idOf(name: string): number | undefined {
    return this.nameIds.get(name);
  }

  /** Whether the current message's header or field is absent, or a scalar that needs no parsing and is no longer than this. */
  isPlain(id: number, maxLength: number): boolean {
    const entry = this.find(id);
    const kind = entry < 0 ? layout.NULL : this.keys[entry]! & layout.KIND_MASK;
    return kind === layout.STRING
      ? this.cells[entry * 2 + 1]! - this.cells[entry * 2]! <= maxLength
      : kind < layout.BYTES;
  }

  message(): Message {
    const message: { [key: string]: unknown } = {};
    for (let id = 0; id < HEADERS.length; id++) {
      const value = this.header(id);
      if (value !== undefined) message[HEADERS[id]!] = value;
    }
    let fields: Fields | undefined;
    for (let entry = this.start; entry < this.end; entry++) {
      const id = this.keys[entry]! >>> layout.KIND_BITS;
      if (id >= layout.FIRST_FIELD) {
        fields ??= {};
        set_key(fields, this.names[id - layout.FIRST_FIELD]!, this.value(entry));
      } else if (id === layout.NOTES && fields) annotate(fields, this.notesAt(entry));
    }
    if (fields) message.Fields = fields;
    return message;
  }

  json(): string {
    this.jsonWriter ??= new JsonWriter(this.batch, this);
    return this.jsonWriter.message(this.start, this.end);
  }

  fieldsJson(): string {
    this.jsonWriter ??= new JsonWriter(this.batch, this);
    return this.jsonWriter.fields(this.start, this.end) || "{}";
  }

  defaultUuid(): string {
    return this.uuidPrefix + hex32(this.uuidBase + this.index);
  }

  private find(id: number): number {
    for (let entry = this.start; entry < this.end; entry++) {
      if (this.keys[entry]! >>> layout.KIND_BITS === id) return entry;
    }
    return -1;
  }

  value(entry: number): Value {
    switch (this.keys[entry]! & layout.KIND_MASK) {
      case layout.STRING:
        return this.textAt(entry);
      case layout.NUMBER:
        return this.doubles[entry]!;
      case layout.INT64:
        return this.integers[entry]!;
      case layout.TRUE:
        return true;
      case layout.FALSE:
        return false;
      case layout.BYTES:
        return latin1Bytes(this.textAt(entry));
      case layout.JSON_TEXT:
        return parsed(this.textAt(entry), JSON.parse);
      case layout.TAGGED_TEXT:
        return parsed(this.textAt(entry), fromTaggedText);
      default:
        return null;
    }
  }

  private textAt(entry: number): string {
    return detached(pieceOf(this.text, this.cells[entry * 2]!, this.cells[entry * 2 + 1]!));
  }

  /** Neighbours mostly share one piece of text for their notes, so it is parsed once. */
  private notesAt(entry: number): Notes {
    if (this.cells[entry * 2] !== this.notesStart) {
      this.notes = (parsed(this.textAt(entry), JSON.parse) ?? {}) as Notes;
      this.notesStart = this.cells[entry * 2]!;
    }
    return this.notes;
  }

  private defaultHeader(id: number): Value | undefined {
    switch (id) {
      case layout.UUID:
        return this.defaultUuid();
      case layout.TIMESTAMP:
        return BigInt(this.origin.time) * 1_000_000n;
      case layout.LOGGER:
        return this.origin.sandbox;
      case layout.SEVERITY:
        return DEFAULT_SEVERITY;
      case layout.HOSTNAME:
        return this.origin.hostname;
      default:
        return undefined;
    }
  }
}

/** A script can forge the text of its own messages. That must not throw in another script's matcher. */
function parsed(text: string, parse: (text: string) => Value): Value {
  try {
    return parse(text);
  } catch {
    return null;
  }
}

const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

function hex32(value: number): string {
  return HEX[value >>> 24]! + HEX[(value >>> 16) & 255] + HEX[(value >>> 8) & 255] + HEX[value & 255];
}
