/** From what the supervisor knows to what it shows. */
import { withPlace } from "../../sandbox-api/runtime/overrun.ts";
import type { HostStatus, SandboxStatus } from "../admin/status.ts";
import { STAGES, type StageName } from "../config/sandbox-keys.ts";
import { configNameOf } from "../plan/plan.ts";
import { masked } from "../plan/secrets.ts";
import type { Notice } from "../stage/protocol.ts";
import { droppedIn } from "../stage/totals.ts";
import type { Entry, Roster } from "./roster.ts";

/** A host's entry in the cluster's bucket also renews its leases, so it must always fit in a NATS message. */
const MAX_PUBLISHED_BYTES = 256 << 10;

/** `available` is the run directory's roster. Outside a cluster it is `roster` itself. */
export function describeSandboxes(roster: Roster, available: Roster): SandboxStatus[] {
  const { problems } = available;
  const loaded = [...roster.entries.values()].map((entry) =>
    describeEntry(entry, problems.get(configNameOf(entry.plan.name))),
  );
  const here = new Set(loaded.map(({ name }) => configNameOf(name)));
  const refused = [...problems].filter(([name]) => !here.has(name)).map(([name, why]) => describeRefused(name, why));
  return [...loaded, ...refused].sort(
    (a, b) => STAGES.indexOf(a.stage) - STAGES.indexOf(b.stage) || (a.name < b.name ? -1 : 1),
  );
}

export function describeJournals({ journals }: Roster, maxSize: number): HostStatus["journals"] {
  const unknown = { size: 0, oldest: 0, head: 0, full: false };
  return STAGES.map((name) => ({ name, max_size: maxSize, ...unknown, ...journals.get(name) }));
}

/** For the other hosts. If it is too large, it loses its texts, and then its last sandboxes. */
export function abridged(status: HostStatus): HostStatus {
  const fits = (sandboxes: SandboxStatus[]): boolean =>
    Buffer.byteLength(JSON.stringify(sandboxes)) <= MAX_PUBLISHED_BYTES;
  if (fits(status.sandboxes)) return status;
  const sandboxes = status.sandboxes.map(({ refusal, fault, matcher, ...sandbox }) => ({
    ...sandbox,
    refusal: refusal?.slice(0, 200),
    fault: fault && { ...fault, reason: fault.reason.slice(0, 200) },
    drops: {},
    errors: [],
  }));
  while (!fits(sandboxes)) sandboxes.length = Math.floor(sandboxes.length * 0.9);
  return { ...status, sandboxes };
}

function describeEntry(entry: Entry, refusal: string | undefined): SandboxStatus {
  const { plan, totals, cost, stop, standing } = entry;
  const { units, limits, main } = plan.setup;
  const { cpu: load, messageCpu, ...rates } = entry.recent.rates();
  const safe = (text: string | undefined): string | undefined => text && masked(text, plan.secrets);
  const { processed, injected, failures } = totals;
  const average = processed > 0 ? cost.messageCpu / processed : undefined;
  return {
    name: plan.name,
    stage: plan.stage,
    state: stop ? "stopped" : standing.hasEnded ? "finished" : "running",
    fault: stop && { reason: stop.fault.reason, where: stop.fault.where },
    refusal: safe(refusal),
    plugin: plan.plugin?.name,
    script: units[main ?? -1]?.kind === "script" ? units[main!]!.name : undefined,
    modules: units.filter(({ kind }) => kind !== "script").map(({ name }) => name),
    matcher: safe(standing.matcher ?? plan.settings.message_matcher),
    queues: standing.queues ?? [],
    totals: {
      processed,
      injected,
      failures,
      dropped: droppedIn(totals),
      injected_bytes: totals.injectedBytes,
      ticks: cost.ticks,
    },
    rates,
    drops: Object.fromEntries([...totals.drops].map(([reason, count]) => [safe(reason), count])),
    lag: standing.lag,
    progress: entry.progress,
    memory: { used: standing.memory ?? 0, peak: entry.peakMemory, limit: limits.memory_limit },
    instructions: { peak: cost.instructions, limit: limits.instruction_limit },
    cpu: { total: cost.cpu, messages: cost.messageCpu, ticks: cost.tickCpu, load },
    time_per_message: rates.processed > 0 ? messageCpu / rates.processed : average,
    errors: entry.errors,
  };
}

function describeRefused(name: string, refusal: string): SandboxStatus {
  const none = { processed: 0, injected: 0, failures: 0, dropped: 0 };
  return {
    name,
    stage: name.split(".")[0] as StageName,
    state: "refused",
    refusal,
    modules: [],
    queues: [],
    totals: { ...none, injected_bytes: 0, ticks: 0 },
    rates: none,
    drops: {},
    memory: { used: 0, peak: 0, limit: 0 },
    instructions: { peak: 0, limit: 0 },
    cpu: { total: 0, messages: 0, ticks: 0, load: 0 },
    errors: [],
  };
}

export function describeStop({ sandbox, fault, committedAt }: Notice): string {
  const text = `${sandbox} stopped: ${withPlace(fault)}`;
  if (!fault.isOverrun) return text;
  const kept =
    committedAt === undefined ? "Its place is kept" : `Its state is kept as of ${new Date(committedAt).toISOString()}`;
  return `${text}. ${kept}; raise the limit or fix the script, and it resumes from there.`;
}
