/** The values of one header or field across a batch. Every script that asks about the same batch shares them. */
import * as layout from "../sandbox-api/batch/layout.ts";
import { BatchReader } from "../sandbox-api/batch/reader.ts";
import type { Value } from "../sandbox-api/message/message.ts";
import type { Selector } from "../sandbox-api/message/selector.ts";

/** The code of a value that would take long to read or to compare. No limit protects the stage's own thread. */
export const UNREAD = 0;
const MAX_TEXT_LENGTH = 256;
/** Scripts choose the names, so there must be an end to them. */
const MAX_COLUMNS = 64;

export interface Column {
  /** Each distinct value once, by its code. */
  values: (Value | undefined)[];
  /** By message. */
  codes: Uint32Array;
}

const known = new WeakMap<layout.StampedBatch, Columns>();

export function columnsOf(batch: layout.StampedBatch): Columns {
  if (!known.has(batch)) known.set(batch, new Columns(batch));
  return known.get(batch)!;
}

export class Columns {
  readonly reader: BatchReader;
  private readonly columns = new Map<number, Column>();
  private readonly names: string[];

  constructor(batch: layout.StampedBatch) {
    this.reader = new BatchReader(batch);
    this.names = batch.names;
  }

  /** Nothing for a selector that reaches into a value, or for a field that no message has. */
  of({ header, name, fieldIndex, arrayIndex }: Selector): Column | undefined {
    if (fieldIndex > 0 || arrayIndex) return undefined;
    const id = header >= 0 ? header : this.reader.idOf(name);
    if (id === undefined) return undefined;
    if (this.columns.has(id) || this.columns.size >= MAX_COLUMNS) return this.columns.get(id);
    if (name.includes(".") && this.names.some((root) => name.startsWith(`${root}.`))) return undefined;
    this.columns.set(id, this.read(id, name));
    return this.columns.get(id);
  }

  private read(id: number, name: string): Column {
    const { reader } = this;
    const values: Column["values"] = [undefined];
    const codes = new Uint32Array(reader.count);
    const codeOf = new Map<Value | undefined, number>();
    for (let index = 0; index < codes.length; index++) {
      if (!reader.seek(index).isPlain(id, MAX_TEXT_LENGTH)) continue;
      const value = id < layout.FIRST_FIELD ? reader.header(id) : reader.field(name);
      let code = codeOf.get(value);
      if (code === undefined) {
        code = values.push(value) - 1;
        codeOf.set(value, code);
      }
      codes[index] = code;
    }
    return { values, codes };
  }
}
