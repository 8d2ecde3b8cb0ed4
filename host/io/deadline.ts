import { formatDuration } from "../../sandbox-api/spec/quantity.ts";
import { IoError } from "./io-error.ts";

/** Rejects when the time is up, if one is given, and then aborts the action's signal. */
export async function withDeadline<T>(
  seconds: number | undefined,
  action: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const { promise: late, reject } = Promise.withResolvers<never>();
  const giveUp = (): void => {
    reject(new IoError("ETIMEDOUT", `no answer within the timeout of ${formatDuration(seconds!)}`));
    controller.abort();
  };
  const timer = seconds === undefined ? undefined : setTimeout(giveUp, seconds * 1000);
  try {
    return await Promise.race([late, action(controller.signal)]);
  } finally {
    clearTimeout(timer);
  }
}
