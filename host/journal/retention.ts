import { addAbortListener } from "node:events";
import { formatSize } from "../../sandbox-api/spec/quantity.ts";
import type { JournalConfig } from "../config/host-config.ts";
import type { FullAction } from "../config/sandbox-keys.ts";
import type { Journal } from "./journal.ts";

/** A running sandbox's committed cursor in a journal. */
export interface Hold {
  sandbox: string;
  cursor: number;
  fullAction: FullAction;
}

/** Trimming to below the limit keeps it from being needed at every commit. */
const TRIM_TO = 0.9;

/** Keeps a journal within `retain` and `max_size`, behind its readers. */
export class Retention {
  private readonly journal: Journal;
  private readonly config: JournalConfig;
  private readonly onFull: (reason: string, action: FullAction) => void;
  /** Unknown until the supervisor has heard from every stage. Till then nothing is trimmed. */
  private holds: Hold[] | undefined;
  private full: PromiseWithResolvers<void> | undefined;
  private isClosed = false;
  private checking = Promise.resolve();

  constructor(journal: Journal, config: JournalConfig, onFull: (reason: string, action: FullAction) => void) {
    this.journal = journal;
    this.config = config;
    this.onFull = onFull;
  }

  get isFull(): boolean {
    return this.full !== undefined;
  }

  /** Resolves when a writer may go on. */
  async room(signal: AbortSignal): Promise<void> {
    if (!this.full || signal.aborted) return;
    const { promise, resolve } = Promise.withResolvers<void>();
    const listener = addAbortListener(signal, () => resolve());
    await Promise.race([this.full.promise, promise]);
    listener[Symbol.dispose]();
  }

  hold(holds: Hold[]): void {
    if (this.isClosed) return;
    this.holds = holds;
    this.check();
  }

  async grew(): Promise<void> {
    if ((await this.journal.size()) > this.config.max_size) await this.check();
  }

  /** Lets waiting writers finish, and trims no more. */
  async close(): Promise<void> {
    this.isClosed = true;
    this.holds = undefined;
    await this.checking;
    this.full?.resolve();
  }

  private check(): Promise<void> {
    this.checking = this.checking.then(() => this.holds && this.enforce(this.holds));
    return this.checking;
  }

  private async enforce(holds: Hold[]): Promise<void> {
    const { journal, config } = this;
    const isOver = async (): Promise<boolean> => (await journal.size()) > config.max_size;
    const slowest = (list: Hold[]): Hold | undefined => list.toSorted((a, b) => a.cursor - b.cursor)[0];
    const target = config.max_size * TRIM_TO;
    const since = Date.now() - config.retain * 1000;
    await journal.trim(slowest(holds)?.cursor ?? Infinity, { since, maxSize: (await isOver()) ? target : Infinity });

    const firm = slowest(holds.filter(({ fullAction }) => fullAction !== "drop"));
    if (await isOver()) await journal.trim(firm?.cursor ?? Infinity, { since: 0, maxSize: target });

    // Saved state alone may be larger than the limit; waiting helps only if a reader has something left to read.
    if (firm && (await isOver()) && firm.cursor < (await journal.bounds()).head) {
      if (!this.full)
        this.onFull(`${firm.sandbox} has max_size (${formatSize(config.max_size)}) left to read`, firm.fullAction);
      this.full ??= Promise.withResolvers();
    } else {
      this.full?.resolve();
      this.full = undefined;
    }
  }
}
