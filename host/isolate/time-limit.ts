/**
 * Enforces `time_limit`, which is CPU time per call: a paused or busy machine must stop no script.
 *
 * isolated-vm reports wall time for a call that is still running, and does not say which thread runs it. So the CPU time
 * of the process, less that of the main thread, is shared out among the isolates by how long each was busy. The kernel
 * gives busy threads equal turns, which makes that a fair estimate.
 */
const TICK_MS = 25;

export interface Timed {
  /** In seconds; 0 is off. */
  limit: number;
  /** A number that changes whenever a new call begins. */
  callNumber(): number;
  overrun(): void;
}

interface Account {
  busySince: number | undefined;
  busyMs: number;
  call: number;
  usedMs: number;
}

const accounts = new Map<Timed, Account>();
let timer: NodeJS.Timeout | undefined;
let previousCpuMs = 0;

/** `notice` is called before each call of an isolate, and again and again while one lasts. */
export const activity = { notice(): void {} };

export function startTiming(timed: Timed): void {
  activity.notice();
  if (timer === undefined) {
    previousCpuMs = isolateCpuMs();
    timer = setInterval(tick, TICK_MS);
  }
  const account = accounts.get(timed) ?? { busySince: undefined, busyMs: 0, call: Number.NaN, usedMs: 0 };
  account.busySince = performance.now();
  accounts.set(timed, account);
}

export function stopTiming(timed: Timed): void {
  const account = accounts.get(timed);
  if (account?.busySince === undefined) return;
  account.busyMs += performance.now() - account.busySince;
  account.busySince = undefined;
}

export function isolateCpuMs(): number {
  const all = process.cpuUsage();
  const main = process.threadCpuUsage();
  return (all.user + all.system - main.user - main.system) / 1000;
}

function tick(): void {
  activity.notice();
  const now = performance.now();
  const cpuMs = isolateCpuMs();
  let totalBusyMs = 0;
  for (const account of accounts.values()) {
    if (account.busySince !== undefined) {
      account.busyMs += now - account.busySince;
      account.busySince = now;
    }
    totalBusyMs += account.busyMs;
  }
  const cpuPerBusyMs = Math.min(1, (cpuMs - previousCpuMs) / totalBusyMs) || 0;
  previousCpuMs = cpuMs;

  for (const [timed, account] of accounts) {
    // Only a call that was already running at the previous tick is charged.
    const call = timed.callNumber();
    account.usedMs = call === account.call ? account.usedMs + account.busyMs * cpuPerBusyMs : 0;
    account.call = call;
    account.busyMs = 0;
    if (account.busySince === undefined) accounts.delete(timed);
    else if (timed.limit > 0 && account.usedMs > timed.limit * 1000) timed.overrun();
  }
  if (accounts.size > 0) return;
  clearInterval(timer);
  timer = undefined;
}
