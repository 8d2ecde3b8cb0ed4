/** Asks a server again when it fails, is busy or falls silent. */
import { SandboxFault } from "../../host/isolate/fault.ts";
import { Backoff } from "../../host/stage/backoff.ts";
import { causeOf } from "../../host/user-error.ts";
import { StreamContent } from "../content/stream-content.ts";
import type { Intake } from "../intake.ts";
import { Busy, Denied, type Download, type Item } from "./item.ts";

/** Enough for a hiccup. For a longer outage there is the input's own `retries`. */
const RETRIES = { delay: 0.1, max_delay: 5, max_jitter: 0.5, max_retries: 6 };

export class Attempt {
  /** An attempt that got somewhere does not count against the next. */
  hasAdvanced = false;
  /** The first reply of `content`. */
  download: Download | undefined;
  readonly signal: AbortSignal;
  private readonly ending = new AbortController();
  private readonly timeoutMs: number;

  constructor(timeoutMs: number) {
    this.timeoutMs = timeoutMs;
    this.signal = this.ending.signal;
  }

  /** Only the waits for the server are timed, never those for the journal. */
  async timed<T>(answer: Promise<T>): Promise<T> {
    const timer = setTimeout(
      () => this.end(new Error(`no answer within timeout (${this.timeoutMs / 1000} s)`)),
      this.timeoutMs,
    );
    const { promise: ended, reject } = Promise.withResolvers<never>();
    const onEnd = (): void => reject(this.signal.reason);
    this.signal.addEventListener("abort", onEnd);
    if (this.signal.aborted) onEnd();
    try {
      return await Promise.race([ended, answer]);
    } finally {
      clearTimeout(timer);
      this.signal.removeEventListener("abort", onEnd);
    }
  }

  content(item: Item): StreamContent {
    return new StreamContent(async (offset) => {
      const download = await this.timed(item.open(offset, this.signal));
      this.download ??= download;
      return { start: download.start, chunks: this.timedChunks(download.chunks) };
    });
  }

  /** Cuts whatever request is still open. */
  end(reason?: unknown): void {
    this.ending.abort(reason);
  }

  private async *timedChunks(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    const iterator = chunks[Symbol.asyncIterator]();
    try {
      for (let next = await this.timed(iterator.next()); !next.done; next = await this.timed(iterator.next()))
        yield next.value;
    } finally {
      // This waits behind a read that has hung.
      iterator.return?.().catch(() => {});
    }
  }
}

export class Attempts {
  private readonly intake: Pick<Intake, "log" | "signal">;
  private readonly timeoutMs: number;

  constructor(intake: Pick<Intake, "log" | "signal">, timeoutMs: number) {
    this.intake = intake;
    this.timeoutMs = timeoutMs;
  }

  /** Throws `Denied` for a fault of this one thing. Any other error is likely to meet the next one too. */
  async run<T>(name: string, action: (attempt: Attempt) => Promise<T>): Promise<T> {
    const { signal, log } = this.intake;
    const backoff = new Backoff(RETRIES);
    for (let isFirst = true; ; isFirst = false) {
      signal.throwIfAborted();
      const attempt = new Attempt(this.timeoutMs);
      const end = (): void => attempt.end();
      signal.addEventListener("abort", end);
      let failure: unknown;
      try {
        return await action(attempt);
      } catch (error) {
        if (error instanceof SandboxFault || error instanceof Denied) throw error;
        failure = error;
      } finally {
        signal.removeEventListener("abort", end);
        end();
      }
      signal.throwIfAborted();
      if (attempt.hasAdvanced) backoff.reset();
      const trouble = `cannot read ${name}: ${causeOf(failure)}`;
      if (backoff.isSpent) throw new Error(trouble);
      if (isFirst) log("warn", `${trouble}; trying again`);
      await backoff.wait(signal, failure instanceof Busy ? failure.waitMs : 0);
    }
  }
}
