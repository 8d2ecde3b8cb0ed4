import { type HostStatus, hostsOf, type SandboxStatus, type Status } from "../host/admin/status.ts";
import { ask, type Fetched, usePolled } from "./host.ts";

export const RATES_KEPT = 60;

export interface Watched {
  status: Status;
  /** By host and then by sandbox, its rates since the page was opened. */
  rates: Map<string, Map<string, number[]>>;
}

export function useStatus(): Fetched<Watched> {
  const next = async (last: Watched | undefined): Promise<Watched> => {
    const status = await ask<Status>("status");
    const ratesOf = ({ hostname, sandboxes }: HostStatus): Map<string, number[]> => {
      const before = (name: string): number[] =>
        last?.rates
          .get(hostname)
          ?.get(name)
          ?.slice(1 - RATES_KEPT) ?? [];
      return new Map(sandboxes.map((sandbox) => [sandbox.name, [...before(sandbox.name), rateOf(sandbox)]]));
    };
    return { status, rates: new Map(hostsOf(status).map((host) => [host.hostname, ratesOf(host)])) };
  };
  return usePolled("status", next, () => 1000);
}

/** An input script processes nothing; it only injects. */
export function rateOf({ stage, rates }: SandboxStatus): number {
  return stage === "input" ? rates.injected : rates.processed;
}

export function totalOf({ stage, totals }: SandboxStatus): number {
  return stage === "input" ? totals.injected : totals.processed;
}

export type Tone = "good" | "warn" | "bad" | "idle";

export function healthOf({ state, refusal, rates }: SandboxStatus): { tone: Tone; label: string } {
  if (state === "stopped" || state === "refused") return { tone: "bad", label: state };
  if (refusal !== undefined) return { tone: "warn", label: "edit refused" };
  if (rates.failures > 0) return { tone: "warn", label: "failing" };
  return { tone: state === "finished" ? "idle" : "good", label: state };
}
