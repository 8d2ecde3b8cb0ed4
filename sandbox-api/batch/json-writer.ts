/**
 * Writes a batch's messages as `message_to_json` would, without making objects of them first. Names, and headers that
 * repeat, are written once for the batch. Joining strings is most of the cost, so each piece takes in its punctuation.
 */
import { to_json } from "../message/json.ts";
import { HEADERS } from "../message/message.ts";
import { format_rfc3339 } from "../message/timestamp.ts";
import * as layout from "./layout.ts";
import type { BatchReader } from "./reader.ts";
import { pieceOf } from "./text.ts";

/** What JSON escapes, and surrogates, which may be lone. */
const SPECIAL = /["\\\0-\x1f\ud800-\udfff]/;

/** What stands before a field's value, by what stands before that; and as much again for a value in quotes. */
const [AT_START, AFTER_VALUE, AFTER_TEXT, QUOTED] = [0, 1, 2, 3];
const OPENINGS = ["{", ",", '",'];
const CLOSINGS = ["", "}", '"}'];

export class JsonWriter {
  private readonly batch: layout.StampedBatch;
  private readonly reader: BatchReader;
  /** By field. */
  private readonly leads: (string[] | undefined)[] = [];
  private readonly defaultTime: string;
  /** The headers after `Timestamp`, and the entries that they were written from. */
  private headers: string | undefined;
  private readonly headerEntries: number[] = [];

  constructor(batch: layout.StampedBatch, reader: BatchReader) {
    this.batch = batch;
    this.reader = reader;
    this.defaultTime = timeMember(BigInt(batch.origin.time) * 1_000_000n);
  }

  /** The reader's current message, which has these entries. */
  message(start: number, end: number): string {
    const { reader, headerEntries } = this;
    const { keys } = this.batch;
    let time = this.defaultTime;
    let uuid: string | undefined;
    let headerCount = 0;
    for (let entry = start; entry < end; entry++) {
      const id = keys[entry]! >>> layout.KIND_BITS;
      if (id === layout.UUID) uuid = to_json(reader.value(entry)).slice(1, -1);
      else if (id === layout.TIMESTAMP) time = timeMember(reader.value(entry) as bigint);
      else if (id < layout.NOTES) {
        if (!this.isSame(entry, headerEntries[headerCount])) this.headers = undefined;
        headerEntries[headerCount++] = entry;
      }
    }
    if (headerCount < headerEntries.length) {
      headerEntries.length = headerCount;
      this.headers = undefined;
    }
    this.headers ??= this.writeHeaders();
    const fields = this.fields(start, end);
    return `{"Uuid":"${uuid ?? reader.defaultUuid()}${time}${this.headers}${fields && ',"Fields":'}${fields}}`;
  }

  /** Its fields as an object, or nothing if it has none. */
  fields(start: number, end: number): string {
    const { keys, cells, text } = this.batch;
    let fields = "";
    let place = AT_START;
    for (let entry = start; entry < end; entry++) {
      const field = (keys[entry]! >>> layout.KIND_BITS) - layout.FIRST_FIELD;
      if (field < 0) continue;
      const leads = this.leads[field] ?? this.learnLeads(field);
      const isString = (keys[entry]! & layout.KIND_MASK) === layout.STRING;
      const value = isString ? pieceOf(text, cells[entry * 2]!, cells[entry * 2 + 1]!) : this.reader.value(entry);
      if (isString && !SPECIAL.test(value as string)) {
        fields += leads[place + QUOTED]! + value;
        place = AFTER_TEXT;
      } else {
        fields += leads[place]! + (Number.isFinite(value) || typeof value === "boolean" ? value : to_json(value));
        place = AFTER_VALUE;
      }
    }
    return fields + CLOSINGS[place];
  }

  /** A string that repeats the one before it is stored once, so it has the same cell. */
  private isSame(entry: number, other: number | undefined): boolean {
    const { keys, cells } = this.batch;
    if (other === undefined || keys[entry] !== keys[other]) return false;
    return cells[entry * 2] === cells[other * 2] && cells[entry * 2 + 1] === cells[other * 2 + 1];
  }

  private writeHeaders(): string {
    let members = "";
    for (let id = layout.TYPE; id < HEADERS.length; id++) {
      const value = this.reader.header(id);
      if (value !== undefined) members += `,"${HEADERS[id]}":${to_json(value)}`;
    }
    return members;
  }

  private learnLeads(field: number): string[] {
    const key = to_json(this.batch.names[field]!);
    // `join` gives flat strings, which are copied faster than the trees that `+` gives.
    const leads = [":", ':"'].flatMap((colon) => OPENINGS.map((opening) => [opening, key, colon].join("")));
    this.leads[field] = leads;
    return leads;
  }
}

function timeMember(ns: bigint): string {
  return ['","Timestamp":"', format_rfc3339(ns), '"'].join("");
}
