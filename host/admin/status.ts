/**
 * What a running host says of itself, as plain JSON. `/api/status`, `top`, the metrics and the admin page all come from it.
 * Sizes are bytes, durations are seconds, times are RFC 3339, and totals count from the start of the host.
 */
import type { StageName } from "../config/sandbox-keys.ts";

export interface Status extends HostStatus {
  cluster?: ClusterStatus;
}

export interface HostStatus {
  hostname: string;
  pid: number;
  state: "starting" | "running" | "stopping";
  started_at: string;
  time: string;
  /** Those that run on this host, or would if they loaded; by stage, and then by name. */
  sandboxes: SandboxStatus[];
  journals: JournalStatus[];
  stages: StageStatus[];
}

export interface ClusterStatus {
  name: string;
  /** While it is not, `peers` are as they were last seen. */
  connected: boolean;
  /** The other hosts. `differences` names the sandboxes that one lacks, or has in another version than this host. */
  peers: (HostStatus & { differences: string[] })[];
}

export interface SandboxStatus {
  /** As in `analysis.traffic`, or `analysis.traffic/2` for one partition's copy. */
  name: string;
  stage: StageName;
  /** `finished` is an input that has come to its end. `refused` has no version that loads. */
  state: "running" | "finished" | "stopped" | "refused";
  /** Why it is stopped. `where` is `file:line`. */
  fault?: { reason: string; where?: string };
  /** Why the version in the run directory does not run. An older one may. */
  refusal?: string;
  plugin?: string;
  script?: string;
  /** Its decoders, filters and encoder. */
  modules: string[];
  matcher?: string;
  /** The journals that it reads. */
  queues: StageName[];
  totals: Counters & { injected_bytes: number; ticks: number };
  /** For each second, over the last five. */
  rates: Counters;
  /** By reason. */
  drops: { [reason: string]: number };
  /** How many messages lie between its last commit and the heads of its journals. */
  lag?: number;
  /** Of an input that knows how much there is to read. */
  progress?: { done: number; total: number };
  /** Of its largest isolate, with the garbage that has not been collected yet. */
  memory: { used: number; peak: number; limit: number };
  /** The most that one call has taken. A `limit` of 0 is off. */
  instructions: { peak: number; limit: number };
  /** Its isolates' CPU time: in all, and the parts spent on messages and on ticks. `load` is the cores that it uses now. */
  cpu: { total: number; messages: number; ticks: number; load: number };
  /** CPU time for each message processed: of late or, if there was none, since the start. */
  time_per_message?: number;
  /** The last few, oldest first. */
  errors: { time: string; text: string }[];
}

export interface Counters {
  /** Records decoded, or messages matched. */
  processed: number;
  injected: number;
  failures: number;
  dropped: number;
}

export interface JournalStatus {
  /** The output stage's journal holds dead letters. */
  name: StageName;
  size: number;
  max_size: number;
  /** The number of its oldest message, and of the next that it will get. */
  oldest: number;
  head: number;
  /** Its writers are waiting for room. */
  full: boolean;
}

export interface StageStatus {
  name: StageName;
  /** Absent between two processes. */
  pid?: number;
  rss: number;
  restarts: number;
}

/** This host, and then the others of its cluster. */
export function hostsOf(status: Status): HostStatus[] {
  return [status, ...(status.cluster?.peers ?? [])];
}
