/** One change to a worker's files, worked out in memory. The ledger learns of it only once all of it is on disk. */
import { namePart } from "../file-name.ts";
import { type Item, lineOf, type SinkContext } from "../sink.ts";
import type { Compress } from "./compression.ts";
import type { Ledger, WorkFile } from "./ledger.ts";
import { nameOf, splitPath } from "./names.ts";
import type { Addition, WorkFolder } from "./work-folder.ts";

export interface Rules {
  compress: Compress | undefined;
  intervalMs: number;
  maxSize: number;
  maxOpen: number;
  /** An interval without a message still gets its file. */
  keepsEmpty: boolean;
  /** Begins each file. */
  header?: Uint8Array;
}

export class Draft {
  private readonly ledger: Ledger;
  private readonly rules: Rules;
  private readonly folder: WorkFolder;
  private readonly context: SinkContext<Ledger>;
  /** By key, the one that was written longest ago first. */
  private readonly open: Map<string, WorkFile>;
  private readonly closed: WorkFile[] = [];
  private readonly additions: Addition[] = [];
  private rotation: number;
  private lastOpenedAt: number;

  constructor(ledger: Ledger, rules: Rules, folder: WorkFolder, context: SinkContext<Ledger>) {
    this.ledger = ledger;
    this.rules = rules;
    this.folder = folder;
    this.context = context;
    this.open = new Map(ledger.open.map((file) => [file.key, { ...file }]));
    this.rotation = ledger.rotation;
    this.lastOpenedAt = ledger.lastOpenedAt;
  }

  /** Closes the files whose interval is over. `before` is when the clock was last looked at. */
  async passTime(before: number, now: number): Promise<void> {
    const { intervalMs, keepsEmpty } = this.rules;
    if (intervalMs === 0) return;
    const intervalOf = (time: number): number => Math.floor(time / intervalMs);
    const past = intervalOf(before);
    if (keepsEmpty && past < intervalOf(now) && intervalOf(this.lastOpenedAt) < past && this.open.size === 0) {
      await this.extend(this.begin("", past * intervalMs), []);
    }
    for (const file of this.open.values()) if (intervalOf(file.openedAt) !== intervalOf(now)) this.close(file);
  }

  async add(items: Item[], now: number): Promise<void> {
    for (const [key, group] of Map.groupBy(items, ({ values }) => values.map(namePart).join("/"))) {
      const records = group.map(lineOf);
      for (let start = 0; start < records.length; ) {
        const addition = this.resume(key) ?? this.begin(key, now);
        const { file } = addition;
        while (start < records.length && file.length < this.rules.maxSize) {
          const end = endOfPiece(records, start, this.roomIn(file));
          await this.extend(addition, records.slice(start, end));
          start = end;
        }
        if (file.length >= this.rules.maxSize) this.close(file);
      }
    }
    for (const file of this.open.values()) if (this.open.size > this.rules.maxOpen) this.close(file);
  }

  async apply(): Promise<void> {
    await this.folder.write(this.additions);
    const { ledger } = this;
    ledger.open = [...this.open.values()];
    ledger.closed = [...ledger.closed, ...this.closed];
    ledger.rotation = this.rotation;
    ledger.lastOpenedAt = this.lastOpenedAt;
  }

  /** How many bytes of records to add next. What they will compress to is unknown, and tiny pieces compress badly. */
  private roomIn({ length }: WorkFile): number {
    const { maxSize, compress } = this.rules;
    return compress ? Math.max(maxSize - length, maxSize / 4) : maxSize - length;
  }

  private async extend({ file, pieces }: Addition, records: Uint8Array[]): Promise<void> {
    const { header } = this.rules;
    const bytes = Buffer.concat(header && file.length === 0 ? [header, ...records] : records);
    const piece = (await this.rules.compress?.(bytes)) ?? bytes;
    pieces.push(piece);
    file.length += piece.length;
  }

  private resume(key: string): Addition | undefined {
    const file = this.open.get(key);
    this.open.delete(key);
    return file && this.folder.isWhole(file) ? this.touch(file) : undefined;
  }

  private begin(key: string, time: number): Addition {
    const { uuid, layout } = this.ledger;
    const { index, hostname } = this.context;
    const { root, template } = splitPath(layout.path);
    const rotation = this.rotation++;
    const name = nameOf(template, { time, index, hostname, uuid, rotation, fields: key.split("/") });
    this.lastOpenedAt = time;
    return this.touch({ rotation, root, name, workDir: layout.workDir, key, openedAt: time, length: 0 });
  }

  private touch(file: WorkFile): Addition {
    const addition = { file, offset: file.length, pieces: [] };
    this.open.set(file.key, file);
    this.additions.push(addition);
    return addition;
  }

  private close(file: WorkFile): void {
    this.open.delete(file.key);
    this.closed.push(file);
  }
}

/** The piece ends with the record that reaches `room`. */
function endOfPiece(records: Uint8Array[], start: number, room: number): number {
  let end = start;
  for (let size = 0; end < records.length && size < room; end++) size += records[end]!.length;
  return end;
}
