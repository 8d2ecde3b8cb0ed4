/** What a stage and the runtime inside an isolate say to each other. All of it is copied across. */
import type { Batch, StampedBatch } from "../batch/layout.ts";
import type { IoRequest, IoResult } from "../io/protocol.ts";
import type { Fields, Message, Value } from "../message/message.ts";
import type { Series } from "../metrics/types.ts";
import type { ModuleKind } from "../spec/define.ts";
import type { KeyPath } from "../spec/option.ts";
import type { Splitter } from "../spec/splitter.ts";
import type { AlertMemory } from "./alerts.ts";

type Table = { [key: string]: unknown };

export interface Limits {
  memory_limit: number;
  instruction_limit: number;
  time_limit: number;
  output_limit: number;
  process_message_inject_limit: number;
  timer_event_inject_limit: number;
  max_record_size: number;
  max_message_size: number;
}

/** One bundled module of a sandbox. A module that appears twice in a chain is two units. */
export interface UnitSetup {
  name: string;
  kind: ModuleKind | "script" | "sharder";
  isUserCode: boolean;
  options: Table;
  /** By the JSON of an option's key path: the files that it names, or the unit of the decoder that it names. */
  links: { [path: string]: { files: { path: string; bytes: Uint8Array }[] } | { unit: number } };
}

export interface StepSetup {
  unit: number;
  field: string;
  keep_origin: boolean;
  prefix: string;
  when: string | undefined;
  target: string | undefined;
  join_lines: boolean;
  on_error: "fail" | "keep" | "drop" | "try_next";
  log_errors: "off" | "reason" | "data";
}

export type RoleName = "decoding" | "inputScript" | "analysis" | "encoding" | "outputScript";

export interface Setup {
  role: RoleName;
  limits: Limits;
  /** What `read_config` finds besides the options. */
  config: Table;
  units: UnitSetup[];
  /** The unit of the script or the encoder. */
  main: number | undefined;
  steps: StepSetup[];
  defaultHeaders: Message;
  hostFields: Fields;
  sendsDecodeFailures: boolean;
  restrictsHeaders: boolean;
  /** If absent, the first decoder's; and if that has none, the plugin's. */
  splitter: Splitter | undefined;
  pluginSplitter: Partial<Splitter> | undefined;
  procs: number;
  /** Of an output: the name of the key, or the unit that exports `shard`. */
  sharding: string | number | undefined;
}

/** What the host learns of a sandbox by loading it. */
export interface Loaded {
  /** The script's exported `config`. */
  config: unknown;
  hasState: boolean;
  framing: Framing | undefined;
  /** An encoder's exported `header`. */
  header: string | undefined;
}

/** How an input's first decoder wants its records. */
export interface Framing {
  splitter: Splitter;
  isBinary: boolean;
}

/** How an analysis or output picks its messages. A script's own `config` has a say, so this comes after loading. */
export interface Selection {
  matcher: string;
  /** In seconds. */
  tickerInterval: number;
  /** Of an analysis: what it has alerted of. */
  alerts?: AlertMemory;
}

/** A value saved by structured cloning, with the classes that cloning forgets. */
export interface Snapshot {
  value: unknown;
  instances: [instance: object, className: string][];
  /** Of a script's state: its `state_version`. */
  version?: number;
}

/** Bytes that could not be made into a record. They go straight to `error.decode`. */
export interface Unsplittable {
  reason: string;
  data: string | Uint8Array;
}

export type RawRecord = string | Uint8Array | Unsplittable;

/** Lines in bulk, which cross faster than a list of them. */
export interface Lines {
  /** Each is whole lines, with their newlines. They are small for the reason that `batch/text.ts` gives. */
  blocks: string[];
  /** In bytes. */
  length: number;
}

export type Records = Lines | RawRecord[];

export type FlushReason = "end" | "quiet";

export interface DecodeWork {
  records: Records;
  /** The `source_fields` of each record. The last stands for the records after it too. */
  origins?: Fields[];
  /** The index of the first record to decode. */
  from: number;
  sourceState: Snapshot | undefined;
  flush: FlushReason | undefined;
  /** Tasks that killed an isolate before, by their `TASK` number or `EVERY_TASK`, with why. They are not tried again. */
  refusals: Map<number, string>;
  /** The call's number, if others may be queued behind it. */
  serial?: number;
  /** It was queued behind the call of this number, and is void unless that was the last, and ended cleanly. */
  after?: number;
}

export const NO_TASK = -1;
export const EVERY_TASK = -2;

export interface Decoded {
  /** The index of the first record left over because enough output has gathered; absent when all is done. */
  next: number | undefined;
  sourceState: Snapshot | undefined;
}

/** Whether a chunk was decoded whole and leaves nothing for the next. */
export function isClean({ next, sourceState }: Decoded): boolean {
  return next === undefined && sourceState === undefined;
}

export interface BatchWork {
  batch: StampedBatch;
  from: number;
}

export interface AnalysisWork extends BatchWork {
  /** Messages drive the ticks, by `clock`: the highest `Timestamp` matched so far. */
  onMessageTime: boolean;
  clock: bigint | undefined;
  /** The script is catching up on what happened before it came, and raises no alerts. */
  isHistory?: boolean;
}

export interface Tick {
  ns: bigint;
  shutdown: boolean;
  isHistory?: boolean;
}

export interface EncodeWork extends BatchWork {
  /** What the driver needs of each message besides its record. */
  selectors?: string[];
  /** Neighbouring text records are to be joined into one of whole lines. */
  isStream?: boolean;
  /** It stops after the message that brings it to so many records. */
  maxRecords?: number;
  /** The messages are dead letters, which the matcher has passed before. */
  isResent?: boolean;
}

export interface Encoded {
  next: number;
  records: (string | Uint8Array)[];
  /** For each record: its message's index in the batch, its worker, and its values if there are selectors. */
  indexes: number[];
  workers: number[];
  values: (Value | undefined)[][];
  valueBytes: number;
  /** The messages on which a filter or the encoder has failed. */
  failures: Failure[];
}

export interface InputProgress {
  checkpoint: unknown;
  sourceState: Snapshot | undefined;
}

/** What an input script has for one commit. */
export interface InputPart extends InputProgress {
  batch: Batch | undefined;
  state: Snapshot | undefined;
}

export type Failure = [index: number, reason: string];

export interface Routes {
  /** By worker, the indexes of its messages in the batch. */
  shares: number[][];
  /** The messages for which `shard` has thrown. */
  failures: Failure[];
}

export interface DeliverWork {
  batch: StampedBatch;
  indexes: number[];
  /** Message `n` of the batch has the sequence id `firstId + n`. */
  firstId: number;
}

/** How far one worker of an output script has come. */
export interface Standing {
  /** Since it was last asked: how many messages it has taken, and those that have failed. */
  taken: number;
  failures: Failure[];
  /** It has asked for its next message again. */
  wantsRetry: boolean;
  /** The sequence id of the first message that it has taken and not reported on. */
  firstOpen: number | undefined;
  /** One of those is to be reported on when some `io` has ended. */
  hasAsync: boolean;
}

/** What the runtime can be asked to do. Each role has some of these. */
export interface Methods {
  load(setup: Setup): Loaded;
  select(selection: Selection): void;
  /** Returns why the state is of no use to this script, if it is not. */
  restore(state: Snapshot): string | undefined;
  snapshot(): Snapshot | undefined;
  collectGarbage(isThorough?: boolean): void;
  decode(work: DecodeWork): Decoded;
  /** Brings results of `io`, and goes on with the call that waits, if one does. */
  resume(results: IoResult[]): unknown;
  runInput(progress: InputProgress): void;
  /** What can be committed while the script waits. */
  pauseInput(): InputPart | undefined;
  endInput(): InputPart;
  /** These two return the alerts' memory if it has changed. */
  analyze(work: AnalysisWork): { next: number; clock: bigint | undefined; alerts: AlertMemory | undefined };
  tick(work: Tick): AlertMemory | undefined;
  encode(work: EncodeWork): Encoded;
  route(work: BatchWork & { isResent: boolean }): Routes;
  /** It may leave some of the messages for another call. */
  deliver(work: DeliverWork): void;
  standing(): Standing;
}

export interface Counts {
  /** Records decoded, or messages matched. */
  processed: number;
  failures: number;
  /** By reason. */
  drops: Map<string, number>;
}

export type LogLevel = "debug" | "info" | "warn" | "error";

/** What a sandbox has put out since the host last asked. */
export interface Produce {
  batch: Batch | undefined;
  counts: Counts;
  logs: [level: LogLevel, text: string][];
  metrics?: Series[];
}

/** Why a sandbox cannot go on. */
export interface Fault {
  reason: string;
  /** `file:line` in the user's code. */
  where?: string;
  /** A limit was overrun; `reason` names it. */
  isOverrun?: boolean;
  /** The cause is in the config, at this option of this unit. */
  option?: { unit: number; path: KeyPath };
}

export interface Reply<T = unknown> extends Produce {
  value?: T;
  fault?: Fault;
  requests?: IoRequest[];
  /** The call has not ended. That is the `fault`, unless the host has some `io` to answer. */
  isPending?: boolean;
}

/** What the runtime can ask of the host. The isolate waits for the answer. */
export interface HostCalls {
  /** A unit's counted code: a function of the control block, `refuel`, `require` and `module`. */
  unitCode(unit: number): string;
  /** Generated code, counted: a function of the control block and `refuel`. */
  countedCode(source: string): string;
  /** `file:line:column` of the innermost frame in the user's code, or else `file:line` of the site; or nothing. */
  locate(at: { stack: string; site: number }): string;
  /** Commits what an input script has injected so far. */
  commit(part: Produce & InputPart): void;
}
