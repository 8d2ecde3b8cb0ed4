/** What the supervisor and a stage say to each other. Messages themselves never pass this way, only through journals. */
import type { NewMessage } from "../../sandbox-api/message/message.ts";
import type { Series } from "../../sandbox-api/metrics/types.ts";
import type { Counts, Fault } from "../../sandbox-api/runtime/protocol.ts";
import type { ClusterConfig } from "../cluster/keys.ts";
import type { JournalConfig } from "../config/host-config.ts";
import type { StageName } from "../config/sandbox-keys.ts";
import type { Turn } from "../isolate/caution.ts";
import type { Cost } from "../isolate/usage.ts";
import type { Hold } from "../journal/retention.ts";
import type { LogLevel } from "../log.ts";
import type { Plan } from "../plan/plan.ts";
import type { TrialAnswer, TrialRequest } from "../probe/trial.ts";
import type { Stack } from "../profile/call-tree.ts";

/** A stage's journal, as its readers name it. The output stage's messages are dead letters. */
export type Queue = StageName;

export interface StageSetup {
  plans: Plan[];
  dataPath: string;
  /** Where configs and scripts come from. A script that could write there could grant itself anything. */
  codePaths: string[];
  hostname: string;
  journal: JournalConfig;
  maxMessageLoops: number;
  isBatch: boolean;
  isProfiled?: boolean;
  cluster: ClusterConfig | undefined;
}

/** What the supervisor has learnt from the deaths of this stage's earlier processes. */
export interface Lessons {
  /** How long to be cautious; 0 for not at all. */
  cautionMs: number;
  /** The sandboxes that are to be stopped, by fingerprint. */
  verdicts: Map<string, Fault>;
  poison: Map<string, string>;
}

/** That a sandbox has been stopped. The same `id` comes again after a restart, and is announced once. */
export interface Notice {
  id: string;
  sandbox: string;
  fault: Fault;
  /** The time of its last commit, if it has one. */
  committedAt: number | undefined;
}

export interface Totals extends Counts {
  /** Messages that it has committed. */
  injected: number;
  /** As they are stored. */
  injectedBytes: number;
}

export interface Standing {
  memory?: number;
  /** It has nothing more to do, ever. */
  hasEnded?: boolean;
  /** Of an analysis or an output. A script's own `config` has a say in its matcher. */
  matcher?: string;
  queues?: Queue[];
  lag?: number;
}

export interface JournalReport {
  size: number;
  oldest: number;
  head: number;
  full: boolean;
}

/** It is sent only if it has something new. */
export interface Report extends Standing {
  sandbox: string;
  /** Since the previous report. */
  totals: Totals;
  cost?: Cost;
  scriptMetrics?: Series[];
  driverMetrics?: Series[];
  /** Those that it has committed. */
  cursors?: { [Name in Queue]?: number };
  /** In bytes, for an input that knows how much there is. */
  progress?: { done: number; total: number };
}

export interface Change {
  /** New sandboxes and new versions, and the names of those that are to end. */
  plans?: Plan[];
  removed?: string[];
  /** Sandboxes that come from another host of the cluster, and that go to one. */
  adopted?: Plan[];
  released?: string[];
}

/** A request that a dying stage has not answered is made again of the next. So each must be safe to repeat. */
export interface StageRequests {
  /** Loads the sandboxes and places their cursors. Returns the faults of their configs. */
  load(): string[];
  run(): void;
  /** Returns, by sandbox, why a new version could not take over. The old one then runs on. */
  change(change: Change): Map<string, string>;
  /** Offers the cluster what these sandboxes have saved locally. Each comes with the names of its copies. */
  seed(sandboxes: Map<string, string[]>): void;
  /** Starts to forward the local journal to the cluster. */
  join(): void;
  /** Waits until inputs have ended, or until readers have caught up and committed. */
  drain(): void;
  /** Halts the sandboxes, gives them their last tick, and commits. */
  close(): void;
  announce(notice: Notice): void;
  /** Commits `hindcast.report` messages, unless the journal is full. */
  publish(reports: { id: string; messages: NewMessage[] }): void;
  /** Closes the journals. */
  leave(): void;
}

export interface ProbeRequests {
  /** Loads every sandbox, and returns the faults of each. */
  check(): string[][];
  /** Takes the first sandbox through more steps. */
  trial(request: TrialRequest): TrialAnswer;
}

export type ToStage =
  | { type: "start"; setup: StageSetup; lessons: Lessons }
  | { type: "request"; id: number; name: string; argument: unknown }
  | { type: "grown" }
  | { type: "holds"; holds: Hold[] };

export type FromStage =
  | { type: "answer"; id: number; value: unknown }
  | { type: "log"; level: LogLevel; text: string; sandbox?: string }
  | { type: "grown" }
  | { type: "stopped"; notice: Notice }
  /** This version has taken over, and is about to run. */
  | { type: "loaded"; fingerprint: string }
  | { type: "removed"; sandbox: string }
  /** Another host has taken the sandbox over. */
  | { type: "fenced"; sandbox: string }
  | { type: "reports"; reports: Report[]; metrics?: Series[] }
  | { type: "journal"; report: JournalReport }
  | { type: "profile"; stacks: Stack[] }
  /** `where` is the line that the cautious stage's current isolate is at. */
  | { type: "heartbeat"; rss: number; where: string | undefined; isIdle: boolean }
  | { type: "turn"; turn: Turn | undefined; rss: number }
  /** It has committed everything and wants a new process. */
  | { type: "recycle" }
  /** No restart would help. */
  | { type: "fatal"; text: string };
