import { addAbortListener } from "node:events";

/**
 * Waits for `work`, or gives `undefined` as soon as the signal is aborted. For loops, where `Promise.race` with a promise
 * that stays pending is a leak: that promise keeps every race that it has lost, and the winner's value with it.
 */
export async function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T | undefined> {
  const { promise: aborted, resolve } = Promise.withResolvers<undefined>();
  const listener = addAbortListener(signal, () => resolve(undefined));
  try {
    return await Promise.race([work, aborted]);
  } finally {
    listener[Symbol.dispose]();
  }
}
