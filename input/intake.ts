/** What the input stage is to a driver. A driver moves bytes; a source is one stream of them, such as a file. */
import type { Framer, FramerState } from "../host/intake/framer.ts";
import type { Log } from "../host/log.ts";
import type { Plugin, PluginSpec } from "../host/plan/plugin.ts";
import type { Value } from "../sandbox-api/message/message.ts";
import type { Metrics } from "../sandbox-api/metrics/types.ts";
import type { Records } from "../sandbox-api/runtime/protocol.ts";
import type { Spec } from "../sandbox-api/spec/define.ts";
import type { Options } from "../sandbox-api/spec/option.ts";

/** How many bytes to push at once, when there are that many: a few milliseconds of decoding. */
export const CHUNK_BYTES = 256 << 10;

/** Where records came from, under the names in the plugin's `facts`. */
export type Facts = { [name: string]: Value | undefined };

export interface Intake<Checkpoint = unknown> {
  readonly isBatch: boolean;
  readonly hostname: string;
  /** The host's own folder, which no input may read. */
  readonly dataPath: string;
  readonly maxRecordSize: number;
  /** The sandbox's `ticker_interval`, in seconds. */
  readonly tickerInterval: number;
  /** Aborted when the driver is to return. */
  readonly signal: AbortSignal;
  readonly log: Log;
  readonly metrics: Metrics;
  /** The journal has no room. A driver that cannot make its senders wait refuses them, or drops what they send. */
  readonly isFull: boolean;
  /** Each source's last committed checkpoint, as the driver starts. */
  checkpoints(): Map<string, Checkpoint>;
  framer(state?: FramerState): Framer;
  /**
   * Queues records with the checkpoint after them. Resolves when there is room for more, not when they are safe. A source
   * that never gets a checkpoint, such as a connection, ends with the process. A list of facts has one for each record.
   */
  push(source: string, records: Records, checkpoint: Checkpoint | undefined, facts?: Facts | Facts[]): Promise<void>;
  /**
   * Takes a source that is complete, such as a request. All its messages are committed together, and then it resolves.
   * It does not wait for room: the driver bounds how much it has under way, and heeds `isFull`.
   */
  commitWhole(chunks: Records[], facts?: Facts): Promise<void>;
  /** A source has no more for now. If none comes within the splitter's timeout, what its decoders hold is flushed. */
  idle(source: string): void;
  /** More has come from a source that was idle, though it cannot be pushed yet. */
  busy(source: string): void;
  /** A source has reached its end, so what its decoders hold is flushed. It may still grow later. */
  end(source: string): Promise<void>;
  /** Ends a source for good, and drops its checkpoint. */
  forget(source: string): Promise<void>;
  /** Resolves when all that has been pushed is committed. Only then may a sender be acknowledged. */
  committed(): Promise<void>;
  /** Counts what the driver could not take. */
  drop(reason: string, count?: number): void;
  /** For the progress bar, in bytes. */
  progress(done: number, total: number): void;
}

export interface InputPlugin extends Plugin {
  /** Reads until the signal or, in a batch run, to the end. If it throws, it is called again by `retries`. */
  run(options: never, intake: Intake<never>): Promise<void>;
}

export function defineInput<O extends Options>(
  spec: Spec<O> & Pick<PluginSpec, "module" | "splitter" | "facts" | "carriesMessages">,
): PluginSpec & Spec<O> {
  return { kind: "input", ...spec };
}
