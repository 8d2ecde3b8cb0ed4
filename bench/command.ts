import os from "node:os";
import { BenchError } from "./bench-error.ts";

/** On a signal it unwinds instead of dying, or gigabytes would stay behind in the temporary directory. */
export async function runCommand(main: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const interruption = new AbortController();
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(name, () => {
      process.exitCode = 128 + os.constants.signals[name];
      interruption.abort();
    });
  }
  try {
    await main(interruption.signal);
  } catch (error) {
    if (interruption.signal.aborted) return;
    console.error(error instanceof BenchError ? error.message : error);
    process.exitCode = 1;
  }
}
