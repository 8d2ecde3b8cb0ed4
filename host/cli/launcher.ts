/** How the command gets on with whatever has started it. */
import { constants } from "node:os";

/** The launcher on an older Node, or a program that embeds the host, is its parent. Killing that must kill the command. */
export function followLauncher(): void {
  if (!process.send) return;
  const die = (): void => void process.kill(process.pid, "SIGKILL");
  process.on("disconnect", die);
  if (!process.connected) die();
}

export function tellReady(): void {
  process.send?.("ready", () => {});
}

/** A container's first process gets no default action for a signal, so a command with no handler could not be stopped. */
export function endOnSignalsAsInit(): void {
  if (process.pid !== 1) return;
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    process.on(signal, () => {
      if (process.listenerCount(signal) === 1) process.exit(128 + constants.signals[signal]);
    });
  }
}
