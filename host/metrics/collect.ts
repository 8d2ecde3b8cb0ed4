/** Every metric of this host, before it is put in one system's format. Each host of a cluster tells only its own. */
import type { MetricSet } from "../../sandbox-api/metrics/metric-set.ts";
import type { MetricKind, Series } from "../../sandbox-api/metrics/types.ts";
import type { JournalStatus, SandboxStatus, StageStatus, Status } from "../admin/status.ts";
import type { Roster } from "../supervisor/roster.ts";

export interface Metric extends Series {
  help: string;
}

/** A metric that is read from a part of the status. It is left out where that has no value. */
type Reading<Part> = [kind: MetricKind, name: string, help: string, read: (part: Part) => number | boolean | undefined];

const OF_HOST: Reading<Status>[] = [
  ["gauge", "start_time_seconds", "When the host started.", (host) => Date.parse(host.started_at) / 1000],
  ["gauge", "cluster_connected", "Whether the host can renew its leases.", (host) => host.cluster?.connected],
  ["gauge", "cluster_peers", "The other hosts that it sees.", (host) => host.cluster?.peers.length],
  [
    "gauge",
    "cluster_differing_peers",
    "Those whose sandboxes differ from its own.",
    (host) => host.cluster?.peers.filter(({ differences }) => differences.length > 0).length,
  ],
];

const OF_STAGE: Reading<StageStatus>[] = [
  ["gauge", "stage_resident_bytes", "The memory of a stage's process.", (stage) => stage.rss],
  ["counter", "stage_restarts", "New processes after the first.", (stage) => stage.restarts],
];

const OF_JOURNAL: Reading<JournalStatus>[] = [
  ["gauge", "journal_size_bytes", "The bytes in use.", (journal) => journal.size],
  ["gauge", "journal_max_size_bytes", "The journal's max_size.", (journal) => journal.max_size],
  ["gauge", "journal_retained_messages", "The messages that it holds.", (journal) => journal.head - journal.oldest],
  ["gauge", "journal_full", "Whether its writers wait for room.", (journal) => journal.full],
];

const OF_SANDBOX: Reading<SandboxStatus>[] = [
  ["gauge", "sandbox_stopped", "Whether a fault keeps it from running.", (one) => /stopped|refused/.test(one.state)],
  ["gauge", "sandbox_refused", "Whether its latest version does not load.", (one) => one.refusal !== undefined],
  ["counter", "sandbox_processed", "Records decoded, or messages matched.", (one) => one.totals.processed],
  ["counter", "sandbox_injected", "Messages committed.", (one) => one.totals.injected],
  ["counter", "sandbox_injected_bytes", "Their size as they are stored.", (one) => one.totals.injected_bytes],
  ["counter", "sandbox_failures", "Records or messages that have failed.", (one) => one.totals.failures],
  ["counter", "sandbox_cpu_seconds", "The CPU time of its isolates.", (one) => one.cpu.total],
  ["gauge", "sandbox_lag_messages", "Messages after its last commit.", (one) => one.lag],
  ["gauge", "sandbox_memory_bytes", "The heap of its largest isolate.", (one) => one.memory.used],
  ["gauge", "sandbox_memory_limit_bytes", "Its memory_limit.", (one) => one.memory.limit],
  ["gauge", "sandbox_instructions_peak", "The most instructions in one call.", (one) => one.instructions.peak],
  ["gauge", "sandbox_instruction_limit", "Its instruction_limit.", (one) => one.instructions.limit || undefined],
];

export function collect(status: Status, roster: Roster): Metric[] {
  return [
    ...readAll(OF_HOST, status, []),
    ...status.stages.flatMap((stage) => readAll(OF_STAGE, stage, [["stage", stage.name]])),
    ...status.journals.flatMap((journal) => readAll(OF_JOURNAL, journal, [["journal", journal.name]])),
    ...status.sandboxes.flatMap((sandbox) => [
      ...readAll(OF_SANDBOX, sandbox, [labelOf(sandbox)]),
      ...dropsOf(sandbox),
    ]),
    ...gathered(roster.stageMetrics, "", "Measured by a stage.", []),
    ...[...roster.entries.values()].flatMap(({ plan, driverMetrics, scriptMetrics }) => [
      ...gathered(driverMetrics, "driver_", "Measured by a driver.", [labelOf(plan)]),
      ...gathered(scriptMetrics, "script_", "Measured by a script.", [labelOf(plan)]),
    ]),
  ];
}

function labelOf({ name }: { name: string }): [string, string] {
  return ["sandbox", name];
}

function readAll<Part>(readings: Reading<Part>[], part: Part, labels: Series["labels"]): Metric[] {
  return readings.flatMap(([kind, name, help, read]) => {
    const value = read(part);
    return value === undefined ? [] : { kind, name, help, labels, values: [Number(value)], counts: [] };
  });
}

function dropsOf(sandbox: SandboxStatus): Metric[] {
  const reading: Reading<number> = ["counter", "sandbox_dropped", "Records or messages dropped.", (count) => count];
  return Object.entries(sandbox.drops).flatMap(([reason, count]) =>
    readAll([reading], count, [labelOf(sandbox), ["reason", reason]]),
  );
}

function gathered(set: MetricSet, prefix: string, help: string, labels: Series["labels"]): Metric[] {
  return [...set.series.values()].map((series) => ({
    ...series,
    name: prefix + series.name,
    help,
    labels: [...labels, ...series.labels],
  }));
}
