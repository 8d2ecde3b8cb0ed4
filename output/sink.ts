/**
 * What an output's driver is to its stage. The stage batches, shards, tries again and keeps dead letters; a sink only
 * speaks to its destination. Calls to one sink never overlap, and come in this order:
 *
 *     tend   { send … send   [commit: the cursor, dead letters and `state`]   tend }…   tend(ending)   close
 *
 * So whatever `send` has accepted is committed when `tend` is called. A sink that needs no more than `send` delivers at
 * least once. One that delivers exactly once only prepares in `send`, says so in `state`, and makes it visible in `tend`.
 */
import type { Log } from "../host/log.ts";
import type { Settings } from "../host/plan/plan.ts";
import type { Plugin, PluginSpec } from "../host/plan/plugin.ts";
import type { Value } from "../sandbox-api/message/message.ts";
import type { Metrics } from "../sandbox-api/metrics/types.ts";
import type { Spec } from "../sandbox-api/spec/define.ts";
import type { Options } from "../sandbox-api/spec/option.ts";

/** One encoded message. */
export interface Item {
  /** As the encoder gave it. `lineOf` adds the newline that text needs in a stream. */
  data: string | Uint8Array;
  /** The bytes of `data`. */
  size: number;
  /** The message's values for the sink's `selectors`. */
  values: (Value | undefined)[];
  /** Its place: the journal's id, its number there, and which it is of those that filters made of that one. */
  journal: string;
  sequence: number;
  part: number;
  /** When the message was made, in milliseconds. It is the same each time that the message is read. */
  time: number;
}

/** What became of one item: nothing if it was delivered. */
export type Verdict = undefined | { retry: string } | { refused: string };

export interface Sink<State = unknown> {
  /** What it needs of each message besides the encoded record, as `read_message` takes names. */
  readonly selectors?: string[];
  /** It only appends bytes and refuses none, so neighbouring text records may come as one item of whole lines. */
  readonly isStream?: boolean;
  /** Its destination takes one item at a time, whatever `batch_size` says. */
  readonly takesOne?: boolean;
  /** Called before any `send`, if the encoder has a header: these bytes are to begin each file. */
  useHeader?(header: Uint8Array): void;
  /**
   * Resolves once the destination has answered, with nothing if it took them all. If it throws, all are sent again later,
   * unless the error is `Refused` or `SinkClosed`. It must give up when the signal is aborted.
   */
  send(items: Item[], signal: AbortSignal): Promise<Verdict[]> | Promise<void>;
  /**
   * Plain data that is committed with the cursor, and again after `tend`. It comes back as `saved`.
   * Another worker's `commit` may ask for it at any moment while this one is in `tend`.
   */
  state?(): State | undefined;
  /** Its `tend` only completes what was sent, and has nothing to do as time passes. */
  readonly isPassive?: boolean;
  /** Unless it is passive, also called several times a second while nothing is sent. If it throws, it is called again later. */
  tend?(call: Tending): Promise<void>;
  close?(): void;
}

export interface Tending {
  /** In the last call: the host is stopping, or this sink will get no more because a batch run or its worker has ended. */
  ending: "stop" | "end" | undefined;
  /** More items are waiting, so another commit is at hand. */
  isBusy?: boolean;
  /** Commits `state` now. */
  commit(): Promise<void>;
  signal: AbortSignal;
}

export interface SinkContext<State = unknown> {
  /** The sandbox's, as in `output.archive`. */
  name: string;
  /** Which of the output's `procs` workers this is, from 0. */
  index: number;
  hostname: string;
  dataPath: string;
  isBatch: boolean;
  log: Log;
  metrics: Metrics;
  /** For what it tries again by itself, in the background. */
  retries: NonNullable<Settings["retries"]>;
  saved: State | undefined;
}

/** The destination will never take these items together. The stage halves them until it has found the dead letters. */
export class Refused extends Error {}

/** The destination has said how long to wait. */
export class RetryAfter extends Error {
  readonly delayMs: number;

  constructor(message: string, delayMs: number) {
    super(message);
    this.delayMs = delayMs;
  }
}

/** A failure that trying again cannot mend. It stops the output, whose messages wait in the journal. */
export class SinkClosed extends Error {}

export interface OutputPlugin extends Plugin {
  /** It connects to nothing yet. */
  open(options: never, context: SinkContext<never>): Sink;
}

export function defineOutput<O extends Options>(
  spec: Spec<O> & Pick<PluginSpec, "module" | "moduleDefaults" | "isSingle">,
): PluginSpec & Spec<O> {
  return { kind: "output", ...spec };
}

export function bytesOf({ data }: Item): Buffer {
  return typeof data === "string" ? Buffer.from(data) : Buffer.from(data.buffer, data.byteOffset, data.length);
}

/** For a protocol that keeps records apart by itself. */
export function withoutNewline(record: Buffer): Buffer {
  return record.at(-1) === 0x0a ? record.subarray(0, -1) : record;
}

export function lineOf({ data }: Item): Uint8Array {
  return typeof data === "string" ? Buffer.from(data.endsWith("\n") ? data : `${data}\n`) : data;
}

export function linesOf(items: Item[]): Buffer {
  return Buffer.concat(items.map(lineOf));
}
