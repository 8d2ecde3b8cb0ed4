import { fromCodeUnits } from "../bytes/latin1.ts";
import { utf8_length } from "../bytes/utf8.ts";
import { Field, HEADERS, type Header, type Value } from "../message/message.ts";
import { checkHeader, checkIsMessage, normalizeFields, unknownHeader } from "../message/normalize.ts";
import { type Notes, notesOf } from "../message/notes.ts";
import type { MessageView } from "../message/selector.ts";
import { toNanoseconds } from "../message/timestamp.ts";
import * as layout from "./layout.ts";
import { survivesJson, toTaggedText } from "./nested.ts";
import { pieceOf, TextWriter } from "./text.ts";

const FIRST_CAPACITY = 256;
const KEPT_CAPACITY = 1 << 16;
const hasOwn = Object.prototype.hasOwnProperty;

export class MessageTooLarge extends RangeError {}

/** Builds a batch. Adding a message is the hottest code of an input. */
export class BatchWriter {
  private readonly ignoresIdentity: boolean;
  private names: string[] = [];
  private nameIds = new Map<string, number>();
  private readonly text = new TextWriter();
  private ends: number[] = [];
  private entries = 0;
  private keys = new Uint32Array(FIRST_CAPACITY);
  private cells = new Uint32Array(FIRST_CAPACITY * 2);
  private doubles = new Float64Array(this.cells.buffer);
  private integers = new BigInt64Array(this.cells.buffer);
  /** The names of the previous message's fields, in order, and their ids: the next one mostly has the same. */
  private recentNames: string[] = [];
  private recentIds: number[] = [];
  /** By name id, the latest string and its start. A string that repeats the latest is not stored again. */
  private latestStrings: (string | undefined)[] = [];
  private latestStarts: number[] = [];
  private latestNotes: Notes | undefined;
  private latestNotesText = "";
  /** The characters of the message being added, whether or not they were stored again. */
  private messageLength = 0;

  /** With `ignoresIdentity`, a message's `Logger` and `Hostname` are left to the batch's origin. */
  constructor(ignoresIdentity = false) {
    this.ignoresIdentity = ignoresIdentity;
    this.forgetStrings();
  }

  get count(): number {
    return this.ends.length;
  }

  get size(): number {
    return this.text.length + this.entries * layout.ENTRY_BYTES;
  }

  /** Adds a message, or throws and adds nothing. */
  add(message: unknown, maxSize = Infinity): void {
    checkIsMessage(message);
    const firstEntry = this.entries;
    const textLength = this.text.length;
    this.messageLength = 0;
    try {
      for (const key in message) {
        const value = message[key as keyof typeof message];
        if (value === undefined || value === null) continue;
        if (key === "Fields") this.addFields(value);
        else if (key === "Timestamp") this.addInteger(layout.TIMESTAMP, toNanoseconds(value));
        else this.addHeader(key, value);
      }
      // A UTF-16 code unit is at most three bytes, so most messages need no measuring.
      const overhead = (this.entries - firstEntry) * layout.ENTRY_BYTES;
      if (this.messageLength * 3 + overhead > maxSize) this.checkSize(firstEntry, overhead, maxSize);
    } catch (error) {
      this.entries = firstEntry;
      this.text.cutTo(textLength);
      this.forgetStrings();
      throw error;
    }
    this.endMessage();
  }

  /** Drops all but the first `count` messages. Their text stays behind, unused. */
  truncate(count: number): void {
    if (count >= this.ends.length) return;
    this.ends.length = count;
    this.entries = this.ends[count - 1] ?? 0;
  }

  /** Hands over the messages so far, if there are any, and starts afresh. */
  take(): layout.Batch | undefined {
    const batch = {
      names: this.names,
      text: this.text.take(),
      ends: new Uint32Array(this.ends),
      keys: this.keys.slice(0, this.entries),
      cells: this.cells.slice(0, this.entries * 2),
    };
    this.names = [];
    this.nameIds = new Map();
    this.recentNames = [];
    this.ends = [];
    this.entries = 0;
    this.forgetStrings();
    if (this.keys.length > KEPT_CAPACITY) this.resize(FIRST_CAPACITY);
    return batch.ends.length > 0 ? batch : undefined;
  }

  /** Hands over the first `count` messages, and keeps the rest. */
  takeFirst(count: number): layout.Batch | undefined {
    if (count === 0) return undefined;
    if (count >= this.count) return this.take();
    const all = this.take()!;
    for (let index = count; index < all.ends.length; index++) this.copy(all, index);
    const cut = all.ends[count - 1]!;
    return { ...all, ends: all.ends.slice(0, count), keys: all.keys.slice(0, cut), cells: all.cells.slice(0, cut * 2) };
  }

  /** Adds a message of another batch as it is stored. With a `view` of it, the headers that its origin supplies come too. */
  copy({ names, text, ends, keys, cells }: layout.Batch, index: number, view?: MessageView): void {
    let headers = 0;
    for (let entry = index === 0 ? 0 : ends[index - 1]!, position = 0; entry < ends[index]!; entry++) {
      const kind = keys[entry]! & layout.KIND_MASK;
      let id = keys[entry]! >>> layout.KIND_BITS;
      if (id < layout.FIRST_FIELD) headers |= 1 << id;
      else id = this.idAt(position++, names[id - layout.FIRST_FIELD]!);
      const low = cells[entry * 2]!;
      const high = cells[entry * 2 + 1]!;
      if (kind === layout.STRING || kind >= layout.BYTES) this.addText(id, kind, pieceOf(text, low, high));
      else {
        const cell = this.addEntry(id, kind) * 2;
        this.cells[cell] = low;
        this.cells[cell + 1] = high;
      }
    }
    if (view) for (const id of layout.FROM_ORIGIN) if (!(headers & (1 << id))) this.addValue(id, "", view.header(id));
    this.endMessage();
  }

  /** Lets go of the batches that it has copied from. */
  detach(): void {
    this.text.compact();
    this.forgetStrings();
  }

  private endMessage(): void {
    this.ends.push(this.entries);
    this.text.settle();
  }

  private addHeader(key: string, value: unknown): void {
    const id = (HEADERS as readonly string[]).indexOf(key);
    if (id < 0) throw unknownHeader(key);
    if (this.ignoresIdentity && (id === layout.LOGGER || id === layout.HOSTNAME)) return;
    this.addValue(id, key, checkHeader(key as Header, value));
  }

  private addFields(input: unknown): void {
    const isPlain = (input as object).constructor === Object;
    const fields = (isPlain ? input : normalizeFields(input)) as { [name: string]: unknown };
    const firstEntry = this.entries;
    const { messageLength } = this;
    let position = 0;
    for (const name in fields) {
      if (!hasOwn.call(fields, name)) continue;
      const value = fields[name];
      const id = this.idAt(position++, name);
      this.messageLength += name.length;
      if (typeof value === "string") this.addText(id, layout.STRING, value);
      else if (value instanceof Field) {
        this.entries = firstEntry;
        this.messageLength = messageLength;
        this.addFields(normalizeFields(fields));
        return;
      } else if (value !== undefined) this.addValue(id, name, value);
    }
    const notes = notesOf(fields);
    if (notes === undefined) return;
    if (notes !== this.latestNotes) {
      this.latestNotesText = JSON.stringify(notes);
      this.latestNotes = notes;
    }
    this.addText(layout.NOTES, layout.JSON_TEXT, this.latestNotesText);
  }

  private idAt(position: number, name: string): number {
    return this.recentNames[position] === name ? this.recentIds[position]! : this.learnName(name, position);
  }

  private learnName(name: string, position: number): number {
    let id = this.nameIds.get(name);
    if (id === undefined) {
      id = layout.FIRST_FIELD + this.names.length;
      this.names.push(name);
      this.nameIds.set(name, id);
      this.latestStrings.push(undefined);
      this.latestStarts.push(0);
    }
    this.recentNames[position] = name;
    this.recentIds[position] = id;
    return id;
  }

  private addValue(id: number, name: string, value: unknown): void {
    if (typeof value === "number") {
      const entry = this.addEntry(id, layout.NUMBER);
      this.doubles[entry] = value;
    } else if (typeof value === "string") this.addText(id, layout.STRING, value);
    else if (typeof value === "boolean" || value === null) {
      const entry = this.addEntry(id, value === null ? layout.NULL : value ? layout.TRUE : layout.FALSE);
      this.doubles[entry] = 0;
    } else if (typeof value === "bigint" && BigInt.asIntN(64, value) === value) this.addInteger(id, value);
    else if (value instanceof Uint8Array) this.addText(id, layout.BYTES, fromCodeUnits(value));
    else if (survivesJson(value, name)) this.addText(id, layout.JSON_TEXT, JSON.stringify(value));
    else this.addText(id, layout.TAGGED_TEXT, toTaggedText(value as Value));
  }

  private addInteger(id: number, value: bigint): void {
    const entry = this.addEntry(id, layout.INT64);
    this.integers[entry] = value;
  }

  private addText(id: number, kind: number, text: string): void {
    const cell = this.addEntry(id, kind) * 2;
    if (this.latestStrings[id] !== text) {
      this.latestStrings[id] = text;
      this.latestStarts[id] = this.text.length;
      this.text.add(text);
    }
    const start = this.latestStarts[id]!;
    this.cells[cell] = start;
    this.cells[cell + 1] = start + text.length;
    this.messageLength += text.length;
  }

  /** May replace the arrays, so call it before naming one. */
  private addEntry(id: number, kind: number): number {
    if (this.entries === this.keys.length) this.resize(this.entries * 2);
    this.keys[this.entries] = (id << layout.KIND_BITS) | kind;
    return this.entries++;
  }

  private resize(capacity: number): void {
    const keys = new Uint32Array(capacity);
    const cells = new Uint32Array(capacity * 2);
    keys.set(this.keys.subarray(0, this.entries));
    cells.set(this.cells.subarray(0, this.entries * 2));
    this.keys = keys;
    this.cells = cells;
    this.doubles = new Float64Array(cells.buffer);
    this.integers = new BigInt64Array(cells.buffer);
  }

  private forgetStrings(): void {
    this.latestStrings = [];
    this.latestStarts = [];
    for (let id = layout.FIRST_FIELD + this.names.length; id > 0; id--) {
      this.latestStrings.push(undefined);
      this.latestStarts.push(0);
    }
  }

  private checkSize(firstEntry: number, overhead: number, maxSize: number): void {
    let size = this.messageLength + overhead;
    for (let entry = firstEntry; entry < this.entries && size <= maxSize; entry++) {
      const kind = this.keys[entry]! & layout.KIND_MASK;
      if (kind !== layout.STRING && kind < layout.JSON_TEXT) continue;
      const text = this.latestStrings[this.keys[entry]! >>> layout.KIND_BITS]!;
      size += utf8_length(text) - text.length;
    }
    if (size > maxSize) throw new MessageTooLarge(`a message of ${size} bytes`);
  }
}
