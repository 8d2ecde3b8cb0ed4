/** Gets items to one sink: in batches, again after a failure, and around those that it refuses. */
import { SandboxFault } from "../host/isolate/fault.ts";
import type { Log } from "../host/log.ts";
import type { Settings } from "../host/plan/plan.ts";
import { BATCH_RUN_RETRIES, Backoff } from "../host/stage/backoff.ts";
import { causeOf } from "../host/user-error.ts";
import type { Metrics } from "../sandbox-api/metrics/types.ts";
import { type Batching, batchesOf } from "./batching.ts";
import { type Item, Refused, RetryAfter, type Sink, SinkClosed, type Tending, type Verdict } from "./sink.ts";

/** A destination that asks for more is more likely wrong than serious. */
const MAX_RETRY_AFTER_MS = 3_600_000;

/** The output was halted while its destination was failing. What it had not delivered is still in the journal. */
export class Abandoned extends Error {}

export interface Terms {
  batching: Batching;
  retries: NonNullable<Settings["retries"]>;
  isBatch: boolean;
  log: Log;
  metrics: Metrics;
  /** After this nothing is tried again. */
  halting: AbortSignal;
  /** After this nothing is waited for. */
  parting: AbortSignal;
}

export interface Refusal {
  item: Item;
  reason: string;
}

export class Courier {
  readonly sink: Sink;
  readonly batching: Batching;
  private readonly terms: Terms;

  constructor(sink: Sink, terms: Terms) {
    this.sink = sink;
    this.batching = sink.takesOne ? { ...terms.batching, batch_size: 1 } : terms.batching;
    this.terms = terms;
  }

  /** Resolves once each item is delivered or refused for good. */
  async deliver(items: Item[]): Promise<Refusal[]> {
    const refusals: Refusal[] = [];
    for (const batch of batchesOf(items, this.batching)) await this.send(batch, refusals);
    return refusals;
  }

  async tend(call: Omit<Tending, "signal">): Promise<void> {
    const { sink } = this;
    if (sink.tend) await this.insist(() => this.limited(0, (signal) => sink.tend!({ ...call, signal })));
  }

  private async send(batch: Item[], refusals: Refusal[]): Promise<void> {
    const { metrics } = this.terms;
    let left = batch;
    const attempt = async (progress: () => void): Promise<void> => {
      const items = left;
      const began = performance.now();
      let deliveredBytes = 0;
      const verdicts = await this.limited(
        this.batching.timeout,
        async (signal) => (await this.sink.send(items, signal)) ?? [],
      ).finally(() => metrics.timing("delivery", performance.now() - began));
      let reason: string | undefined;
      left = items.filter((item, index) => {
        const verdict: Verdict = verdicts[index];
        if (verdict && "refused" in verdict) refusals.push({ item, reason: verdict.refused });
        else if (verdict) reason ??= verdict.retry;
        else deliveredBytes += item.size;
        return verdict && "retry" in verdict;
      });
      metrics.counter("delivered_bytes", deliveredBytes);
      if (left.length < items.length) progress();
      if (reason !== undefined) throw new Error(reason);
    };
    try {
      await this.insist(attempt);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      const middle = left.length >> 1;
      if (middle === 0) refusals.push({ item: left[0]!, reason: error.message });
      else for (const half of [left.slice(0, middle), left.slice(middle)]) await this.send(half, refusals);
    }
  }

  /** An attempt that makes some progress before it fails starts the count of failures afresh. */
  private async insist(attempt: (progress: () => void) => Promise<void>): Promise<void> {
    const { retries, isBatch, log, metrics, halting } = this.terms;
    const backoff = new Backoff(retries, isBatch ? BATCH_RUN_RETRIES : -1);
    for (let hasFailed = false; ; hasFailed = true) {
      try {
        await attempt(() => backoff.reset());
        if (hasFailed) log("info", "it delivers again");
        return;
      } catch (error) {
        if (error instanceof Refused) throw error;
        if (error instanceof SinkClosed || backoff.isSpent) throw new SandboxFault({ reason: causeOf(error) });
        log("error", `${causeOf(error)}; trying again${halting.aborted ? " at the next start" : ""}`);
        const asked = error instanceof RetryAfter ? Math.min(error.delayMs, MAX_RETRY_AFTER_MS) : 0;
        if (!(await backoff.wait(halting, asked))) throw new Abandoned();
        metrics.counter("retries");
      }
    }
  }

  /** It does not rely on the sink to heed the signal. */
  private async limited<T>(seconds: number, action: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const { parting } = this.terms;
    const controller = new AbortController();
    const { promise: givenUp, reject } = Promise.withResolvers<never>();
    const giveUp = (reason: string): void => {
      reject(new Error(reason));
      controller.abort(new Error(reason));
    };
    const onParting = (): void => giveUp("the destination has not answered, and the output is stopping");
    if (parting.aborted) throw new Abandoned();
    const timer =
      seconds > 0 ? setTimeout(giveUp, seconds * 1000, `no answer within the timeout of ${seconds} s`) : undefined;
    parting.addEventListener("abort", onParting);
    try {
      return await Promise.race([givenUp, action(controller.signal)]);
    } finally {
      clearTimeout(timer);
      parting.removeEventListener("abort", onParting);
    }
  }
}
