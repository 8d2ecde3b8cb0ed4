import { formatSize } from "../../sandbox-api/spec/quantity.ts";
import type { JournalConfig } from "../config/host-config.ts";
import type { FullAction, StageName } from "../config/sandbox-keys.ts";
import type { Log } from "../log.ts";
import { shown } from "../paths.ts";
import { unlessAborted } from "../unless-aborted.ts";
import { trimLetters } from "./dead-letters.ts";
import { diskOf, floorOf } from "./disk.ts";
import type { SqliteJournal } from "./sqlite-journal.ts";

/** A running sandbox's committed cursor in a journal. */
export interface Hold {
  sandbox: string;
  cursor: number;
  fullAction: FullAction;
}

export interface Keeping {
  stage: StageName;
  file: string;
  config: JournalConfig;
  log: Log;
  /** The host is to stop. */
  shutDown(reason: string): void;
}

/** Trimming to below the limit keeps it from being needed at every commit. */
const TRIM_TO = 0.9;
/** Others fill and free the disk too, and nobody says so. */
const CHECK_MS = 1000;
/** A journal that has not grown for this long is checked only this often. */
const IDLE_MS = 5000;
const ROOMY_BYTES = 16 << 20;
/** Behind a slow reader, writers wait and go on several times a second. */
const REPEAT_MS = 30_000;

const slowest = (holds: Hold[]): Hold | undefined => holds.toSorted((a, b) => a.cursor - b.cursor)[0];

/** Keeps a journal within `retain`, `max_size` and `min_free`, behind its readers. */
export class Retention {
  private readonly journal: SqliteJournal;
  private readonly keeping: Keeping;
  private timer: NodeJS.Timeout | undefined;
  private grewAt = performance.now();
  private readonly warnedAt = new Map<string, number>();
  /** Unknown until the supervisor has heard from every stage. Till then nothing is trimmed, and writers wait at a limit. */
  private holds: Hold[] | undefined;
  private full: PromiseWithResolvers<void> | undefined;
  private isWaitTold = false;
  /** Up to this size, growth needs no check. */
  private safeSize = 0;
  /** As of the latest commit. */
  private size = 0;
  private isClosed = false;
  private checking = Promise.resolve();

  constructor(journal: SqliteJournal, keeping: Keeping) {
    this.journal = journal;
    this.keeping = keeping;
    this.checkLater();
  }

  get isFull(): boolean {
    return this.full !== undefined;
  }

  /** Whether a writer may have much under way. Near a limit, that would overshoot it. */
  get isRoomy(): boolean {
    return this.safeSize - this.size > ROOMY_BYTES;
  }

  /** Resolves when a writer may go on. */
  async room(signal: AbortSignal): Promise<void> {
    if (this.full && !signal.aborted) await unlessAborted(this.full.promise, signal);
  }

  hold(holds: Hold[]): Promise<void> {
    this.holds = holds;
    return this.check();
  }

  async grew(): Promise<void> {
    const { isIdle } = this;
    this.grewAt = performance.now();
    this.size = await this.journal.size();
    if (isIdle || this.size > this.safeSize) await this.check();
  }

  /** Lets waiting writers finish, and trims no more. */
  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await this.checking;
    this.full?.resolve();
  }

  private get isIdle(): boolean {
    return !this.full && performance.now() - this.grewAt > IDLE_MS;
  }

  private checkLater(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.check(), this.isIdle ? IDLE_MS : CHECK_MS).unref();
  }

  private check(): Promise<void> {
    this.checking = this.checking.then(async () => {
      if (this.isClosed) return;
      await (this.keeping.stage === "output" ? this.keepLetters() : this.keepMessages(this.holds));
      this.checkLater();
    });
    return this.checking;
  }

  /** Dead letters are no history: they stay for as long as `max_size` allows. Outputs never wait, as they make the room. */
  private async keepLetters(): Promise<void> {
    const { file, config, log } = this.keeping;
    const size = await this.journal.size();
    const lost = size > config.max_size ? await trimLetters(this.journal, size - config.max_size * TRIM_TO) : [];
    for (const [output, count] of lost) {
      const cause = `${shown(file)} has reached max_size (${formatSize(config.max_size)})`;
      log("error", `${output}: its oldest ${count} dead letters are removed, because ${cause}`);
    }
    await this.journal.shrink(false);
    this.safeSize = config.max_size;
  }

  private async keepMessages(holds: Hold[] | undefined): Promise<void> {
    const { journal } = this;
    const { stage, file, config } = this.keeping;
    const firm = slowest(holds?.filter(({ fullAction }) => fullAction !== "drop") ?? []);
    if (holds) await this.trim(slowest(holds)?.cursor ?? Infinity, firm?.cursor ?? Infinity);
    const { free, floor } = await this.makeRoom(holds ? (slowest(holds)?.cursor ?? Infinity) : 0);
    const size = await journal.size();
    const isOver = size > config.max_size;
    // The other journals take from the same disk.
    this.safeSize = Math.min(config.max_size, size + (free - floor) / 4);

    // Saved state alone may be larger than the limit; waiting helps only if a reader has something left to read.
    const isBehind = async (hold?: Hold): Promise<boolean> => !!hold && hold.cursor < (await journal.bounds()).head;
    // Analyses make room too, by reading. If they waited as early as inputs do, both could wait for ever.
    const isLow = stage === "input" ? free < floor : free < floor / 2 && (await isBehind(slowest(holds ?? [])));
    if (!holds) this.setWaiting(isOver || isLow);
    else if (isOver && (await isBehind(firm))) {
      const text = `${shown(file)} is full: ${firm!.sandbox} has max_size (${formatSize(config.max_size)}) left to read`;
      if (firm!.fullAction === "shutdown") this.keeping.shutDown(`${text}, and full_action is "shutdown"`);
      this.setWaiting(true, firm!.fullAction === "block" ? text : undefined);
    } else this.setWaiting(isLow, `${this.describeShortage(floor)}, and the journal has no history left to give up`);
  }

  /** All readers have passed `read`, and those that may miss nothing have passed `firm`. */
  private async trim(read: number, firm: number): Promise<void> {
    const { journal } = this;
    const { max_size, retain } = this.keeping.config;
    const isOver = async (): Promise<boolean> => (await journal.size()) > max_size;
    const target = max_size * TRIM_TO;
    await journal.trim(read, { since: Date.now() - retain * 1000, maxSize: (await isOver()) ? target : Infinity });
    if (await isOver()) await journal.trim(firm, { since: 0, maxSize: target });
  }

  /** Gives space back; if the disk is short of it, also that of the history before a cursor. */
  private async makeRoom(before: number): Promise<{ free: number; floor: number }> {
    const { journal } = this;
    const { file, config } = this.keeping;
    const disk = diskOf(file);
    const floor = floorOf(disk, config.min_free);
    if (disk.free >= floor) {
      await journal.shrink(false);
      return { free: disk.free, floor };
    }
    const { oldest } = await journal.bounds();
    await journal.trim(before, { since: 0, maxSize: journal.fileSize() - (floor / TRIM_TO - disk.free) });
    if ((await journal.bounds()).oldest > oldest) this.warn(`${this.describeShortage(floor)}; its oldest history goes`);
    await journal.shrink(true);
    return { free: diskOf(file).free, floor };
  }

  private describeShortage(floor: number): string {
    return `the disk of ${shown(this.keeping.file)} has less than min_free (${formatSize(floor)}) left`;
  }

  private setWaiting(mustWait: boolean, reason?: string): void {
    if (mustWait) {
      this.full ??= Promise.withResolvers();
      if (reason && this.warn(`${reason}; its writers wait`)) this.isWaitTold = true;
      return;
    }
    if (this.isWaitTold) this.keeping.log("info", `${shown(this.keeping.file)} has room again`);
    this.isWaitTold = false;
    this.full?.resolve();
    this.full = undefined;
  }

  /** Returns false if it has said the same too recently. */
  private warn(text: string): boolean {
    if (performance.now() - (this.warnedAt.get(text) ?? -Infinity) < REPEAT_MS) return false;
    this.warnedAt.set(text, performance.now());
    this.keeping.log("warn", text);
    return true;
  }
}
