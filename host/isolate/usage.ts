/** What a sandbox's isolates have used, and what its scripts have measured. */
import { MetricSet } from "../../sandbox-api/metrics/metric-set.ts";
import type { Methods } from "../../sandbox-api/runtime/protocol.ts";
import { isolateCpuMs } from "./time-limit.ts";

/** CPU time is in seconds. */
export interface Cost {
  cpu: number;
  messageCpu: number;
  tickCpu: number;
  ticks: number;
  /** The most in one call of an entry point. */
  instructions: number;
}

const UPKEEP: (keyof Methods)[] = ["load", "select", "restore", "snapshot", "collectGarbage"];

const RECKONING_MS = 100;

/** Of all the process's isolates, with the past fading out. */
const reckoned = { at: -Infinity, cpuMs: 0, recentCpuMs: 0, recentWallMs: 0, share: 1 };

/**
 * The CPU seconds of a call. isolated-vm's `cpuTime` is wall time in its prebuilt binaries, which a busy machine inflates,
 * so it is scaled by how much CPU the process has got of late.
 */
export function cpuSecondsIn(wallMs: number): number {
  reckoned.recentWallMs += wallMs;
  if (performance.now() - reckoned.at >= RECKONING_MS) {
    const cpuMs = isolateCpuMs();
    reckoned.recentCpuMs += Math.max(0, cpuMs - reckoned.cpuMs);
    reckoned.share = reckoned.recentCpuMs < reckoned.recentWallMs ? reckoned.recentCpuMs / reckoned.recentWallMs : 1;
    reckoned.recentCpuMs /= 2;
    reckoned.recentWallMs /= 2;
    reckoned.cpuMs = cpuMs;
    reckoned.at = performance.now();
  }
  return (wallMs * reckoned.share) / 1000;
}

export function noCost(): Cost {
  return { cpu: 0, messageCpu: 0, tickCpu: 0, ticks: 0, instructions: 0 };
}

export function addCost(cost: Cost, more: Cost): void {
  cost.cpu += more.cpu;
  cost.messageCpu += more.messageCpu;
  cost.tickCpu += more.tickCpu;
  cost.ticks += more.ticks;
  cost.instructions = Math.max(cost.instructions, more.instructions);
}

export class Usage {
  /** By isolate, the bytes that count against `memory_limit`. */
  readonly heaps = new Map<object, number>();
  readonly measured = new MetricSet();
  private cost: Cost | undefined;

  get memory(): number {
    return Math.max(0, ...this.heaps.values());
  }

  noteCall(method: keyof Methods, cpu: number, instructions: number): void {
    const isTick = method === "tick";
    const isUpkeep = UPKEEP.includes(method);
    this.cost ??= noCost();
    addCost(this.cost, {
      cpu,
      messageCpu: isTick || isUpkeep ? 0 : cpu,
      tickCpu: isTick ? cpu : 0,
      ticks: Number(isTick),
      instructions: isUpkeep ? 0 : instructions,
    });
  }

  /** Since it was last asked, if there was a call. */
  takeCost(): Cost | undefined {
    const { cost } = this;
    this.cost = undefined;
    return cost;
  }
}
