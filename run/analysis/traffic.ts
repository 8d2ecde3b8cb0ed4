// Counts requests, warns of bursts of server errors, and reports at the end. A script here needs no config of its own.
import { barChart } from "../modules/chart.ts";

export const config = { message_matcher: "Fields[status] != NIL", ticker_interval: 300 };

// This is committed together with the script's place in the journal, so it is right after any crash.
export const state = {
  bytes: 0,
  statuses: new Map<string, number>(),
  pages: new Map<string, number>(),
  recentErrors: new Map<string, number>(),
};

const BURST = 5;

export function process_message(): void {
  const status = read_message("Fields[status]") as number;
  const page = (read_message("Fields[request]") as string).split(/[ ?]/)[1] ?? "-";
  state.bytes += read_message("Fields[body_bytes_sent]") as number;
  count(state.statuses, String(status));
  count(state.pages, page);
  if (status >= 500) count(state.recentErrors, page);
}

// In a batch run, ticks follow the log's own clock: old incidents are found as they would have been live.
export function timer_event(ns: bigint, shutdown: boolean): void {
  const time = new Date(Number(ns / 1_000_000n)).toISOString().slice(0, 16);
  for (const [page, errors] of state.recentErrors) {
    if (errors < BURST) continue;
    inject_message({
      Type: "traffic.incident",
      Severity: 3,
      Payload: `${time}  ${errors} server errors on ${page} in five minutes`,
    });
  }
  state.recentErrors.clear();
  if (!shutdown) return;

  const requests = [...state.statuses.values()].reduce((sum, count) => sum + count, 0);
  add_to_payload(`\n${requests} requests, ${(state.bytes / 1e6).toFixed(1)} MB sent\n\n`);
  add_to_payload("By status\n", barChart(state.statuses, 10), "\nTop pages\n", barChart(state.pages, 5), "\n");
  inject_payload("txt", "traffic");
}

function count(counts: Map<string, number>, key: string): void {
  counts.set(key, (counts.get(key) ?? 0) + 1);
}
