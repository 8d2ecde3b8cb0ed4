/** One worker. `send` grows its work files, and `tend` shows those that are closed. `ledger.ts` has the invariants. */
import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { shown } from "../../host/paths.ts";
import { causeOf } from "../../host/user-error.ts";
import type { Item, Sink, SinkContext, Tending } from "../sink.ts";
import { compressorFor } from "./compression.ts";
import { Draft, type Rules } from "./draft.ts";
import type { Ledger } from "./ledger.ts";
import { splitPath } from "./names.ts";
import { publish } from "./publish.ts";
import type { Options } from "./rolling-file.ts";
import { UploadQueue } from "./upload/queue.ts";
import { WorkFolder } from "./work-folder.ts";

export class RollingSink implements Sink<Ledger> {
  readonly selectors: string[];
  readonly isStream: boolean;
  private readonly context: SinkContext<Ledger>;
  private readonly layout: Ledger["layout"];
  private readonly rules: Rules;
  private readonly ledger: Ledger;
  private readonly folder: WorkFolder;
  private readonly queue: UploadQueue | undefined;
  private isRecovered = false;
  private lookedAt = Date.now();

  constructor(options: Options, context: SinkContext<Ledger>) {
    const { path, fields, work_dir: workDir } = options;
    const layout = { path, fields, workDir };
    this.selectors = fields;
    // Otherwise it must know where each record ends.
    this.isStream = fields.length === 0 && options.rotate_size === 0;
    this.context = context;
    this.layout = layout;
    this.rules = {
      compress: compressorFor(options),
      intervalMs: options.rotate_interval * 1000,
      maxSize: options.rotate_size || Infinity,
      maxOpen: options.max_open_files,
      keepsEmpty: !options.discard_empty_files && fields.length === 0,
    };
    const lists = { open: [], closed: [], uploads: [] };
    this.ledger = context.saved ?? { uuid: randomUUID(), rotation: 0, lastOpenedAt: 0, layout, ...lists };
    this.folder = new WorkFolder(context, this.ledger.uuid);
    this.queue = options.upload && new UploadQueue(this.ledger, options.upload, context);
  }

  useHeader(header: Uint8Array): void {
    this.rules.header = header;
  }

  send(items: Item[], signal: AbortSignal): Promise<void> {
    return this.naming(() => this.advance(items, signal));
  }

  state(): Ledger {
    return this.ledger;
  }

  async tend(call: Tending): Promise<void> {
    const { ledger, queue } = this;
    await this.naming(async () => {
      if (!this.isRecovered) this.recover();
      await this.advance([], call.signal);
      if (call.ending) this.closeAll();
      await publish(ledger, this.folder, call, (file) => queue?.add(file));
    });
    await queue?.tend(call);
  }

  close(): void {
    this.queue?.close();
  }

  private async advance(items: Item[], signal: AbortSignal): Promise<void> {
    const draft = new Draft(this.ledger, this.rules, this.folder, this.context);
    const now = Date.now();
    await draft.passTime(this.lookedAt, now);
    await draft.add(items, now);
    signal.throwIfAborted();
    await draft.apply();
    this.lookedAt = now;
  }

  private recover(): void {
    const { ledger, layout, folder } = this;
    folder.prepare(layout.workDir, splitPath(layout.path).root);
    folder.recover(ledger);
    if (!isDeepStrictEqual(ledger.layout, layout)) this.closeAll();
    ledger.layout = layout;
    if (!this.queue && ledger.uploads.length > 0) {
      this.context.log(
        "warn",
        `it has no upload any more, so ${ledger.uploads.length} waiting files stay where they are`,
      );
      ledger.uploads = [];
    }
    this.isRecovered = true;
  }

  private closeAll(): void {
    this.ledger.closed.push(...this.ledger.open.splice(0));
  }

  private async naming(action: () => Promise<void>): Promise<void> {
    try {
      await action();
    } catch (error) {
      if (!(error instanceof Error && "syscall" in error)) throw error;
      const { dest, path = this.layout.path } = error as { dest?: string; path?: string };
      throw new Error(`cannot write ${shown(dest ?? path)}: ${causeOf(error)}`);
    }
  }
}
