/** One call to AWS, made again while it is throttled, and a few times after a failure that may pass. */

import type { Log } from "../../host/log.ts";
import { awsCause, faultName, statusOf } from "../../host/net/aws-client.ts";
import { Backoff } from "../../host/stage/backoff.ts";

const THROTTLED = /^(ProvisionedThroughputExceeded|LimitExceeded|(KMS)?Throttling)Exception$|^RequestLimitExceeded$/;
/** A shard that has throttled a call does so for the next second too. */
const WHILE_THROTTLED = { delay: 1, max_delay: 5, max_jitter: 0.5, max_retries: -1 };
/** To be throttled now and then is usual where a stream has several readers. */
const WARN_AT = 3;
/** After these the driver fails, and the input's `retries` take over. */
const AFTER_FAILURE = { delay: 0.2, max_delay: 1, max_jitter: 0.1, max_retries: 3 };

export interface Caller {
  /** How an error begins, as in "cannot read the stream clicks". */
  failing: string;
  timeoutMs: number;
  log: Log;
}

export interface Attempt {
  abortSignal: AbortSignal;
}

export function call<T>(caller: Caller, signal: AbortSignal, send: (attempt: Attempt) => Promise<T>): Promise<T> {
  return whileThrottled(caller, signal, () => callUnlessThrottled(caller, signal, send));
}

export async function whileThrottled<T>(caller: Caller, signal: AbortSignal, action: () => Promise<T>): Promise<T> {
  const backoff = new Backoff(WHILE_THROTTLED);
  for (let attempts = 1; ; attempts++) {
    try {
      return await action();
    } catch (error) {
      const { cause } = error as Error;
      if (!THROTTLED.test(faultName(cause)) && statusOf(cause) !== 429) throw error;
      if (attempts === WARN_AT) caller.log("warn", `${caller.failing} for now: ${awsCause(cause)}; waiting`);
    }
    await backoff.wait(signal);
  }
}

/** It throws when it is throttled. What it throws has the service's error as its `cause`. */
export async function callUnlessThrottled<T>(
  { failing, timeoutMs }: Caller,
  signal: AbortSignal,
  send: (attempt: Attempt) => Promise<T>,
): Promise<T> {
  const backoff = new Backoff(AFTER_FAILURE);
  for (;;) {
    signal.throwIfAborted();
    // `AbortSignal.any` would leave something behind in the long-lived signal at each call.
    const attempt = new AbortController();
    const abort = (): void => attempt.abort();
    const timer = setTimeout(abort, timeoutMs);
    signal.addEventListener("abort", abort);
    try {
      return await send({ abortSignal: attempt.signal });
    } catch (error) {
      const status = statusOf(error) ?? 0;
      const cause = attempt.signal.aborted ? `no answer within ${timeoutMs / 1000} s` : awsCause(error);
      if (backoff.isSpent || (status >= 400 && status < 500)) throw new Error(`${failing}: ${cause}`, { cause: error });
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", abort);
    }
    await backoff.wait(signal);
  }
}

/** For `catch`: the service's error of this name becomes `undefined`. */
export function unless(name: string): (error: Error) => undefined {
  return (error) => {
    if (faultName(error.cause) !== name) throw error;
  };
}
