/**
 * Sends records over a connection whose protocol has no acknowledgement.
 *
 * The only sign that a server has read something is that it answers our close with its own. So a connection is used for
 * a while and then closed in order, and until then all that was written to it is kept. If it ends in any other way,
 * those bytes are owed: they are committed as the sink's state, since the cursor has passed them, and `tend` lets
 * nothing else happen until they are confirmed.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { zstdDecompressSync } from "node:zlib";
import { compress } from "../../host/journal/zstd.ts";
import type { Log } from "../../host/log.ts";
import { polled } from "../../host/net/polled.ts";
import { causeOf } from "../../host/user-error.ts";
import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { batchingOptions } from "../batching.ts";
import type { Item, Sink, SinkContext, Tending } from "../sink.ts";
import { LINK_OPTIONS, Link } from "./link.ts";

const MIB = 1 << 20;
const MAX_UNCONFIRMED_MIB = 32;
/** About what the kernels at both ends can hold between them. A slow server may have that much left to read. */
const MAX_UNREAD_MIB = 10;
/** A close that crosses ours looks like an answer to it. This is time for one that is on its way to arrive first. */
const CROSSING_MS = 100;

const { batch_bytes, timeout } = batchingOptions();

export const STREAM_OPTIONS = {
  ...LINK_OPTIONS,
  confirm_interval: option.duration(
    "How long a connection is used before it is closed to confirm what was written. With 0 it stays open, and a break loses what was on its way.",
    { default: "5s", min: 0 },
  ),
  batch_bytes,
  timeout,
};

export type StreamOptions = OptionValues<typeof STREAM_OPTIONS>;

export const STREAM_DETAILS = `The protocol has no acknowledgement. So after \`confirm_interval\` or ${MAX_UNCONFIRMED_MIB} MiB, and at a
stop, the output closes its side of the connection. When the server closes its own in answer, it has read everything, and
the next record opens a new connection. If a connection ends in any other way, all that was written to it is saved and sent
again, so the server may see repeats, after a record that was cut short.

Each record is read by the server at least once, unless the host is killed (or stopped while the server is not reading) and
the connection then breaks too, or the server closes of its own accord just as the output does. What a server or a proxy has
read and then loses cannot be known. A server that takes only one connection, or never closes one, needs
\`confirm_interval = 0\`.`;

/** Whole records, compressed, in pieces that are confirmed one by one. */
export type Owed = Uint8Array[];

/** How a protocol writes its records. */
export interface Framing extends Pick<Sink, "isStream"> {
  frame(items: Item[]): Buffer;
}

export class StreamSink implements Sink<Owed> {
  readonly isStream: boolean | undefined;
  private readonly options: StreamOptions;
  private readonly framing: Framing;
  private readonly log: Log;
  private readonly owed: Owed;
  private link: Link | undefined;
  private unconfirmed: Buffer[] = [];
  private unconfirmedBytes = 0;
  private firstWriteAt = 0;
  private lastWriteAt = 0;

  constructor(options: StreamOptions, { log, saved = [] }: SinkContext<Owed>, framing: Framing) {
    this.isStream = framing.isStream;
    this.options = options;
    this.framing = framing;
    this.log = log;
    this.owed = saved;
  }

  async send(items: Item[], signal: AbortSignal): Promise<void> {
    const bytes = this.framing.frame(items);
    if (this.link?.failure) this.abandonLink(this.link.failure);
    try {
      if (this.owed.length === 0) return await this.write(bytes, signal);
    } catch (error) {
      this.abandonLink(error);
      if (this.owed.length === 0 || signal.aborted) throw error;
    }
    // To fail would hold up the commit that saves what is owed.
    this.owed.push(compress(bytes));
  }

  state(): Owed | undefined {
    return this.owed.length > 0 ? this.owed : undefined;
  }

  async tend({ ending, commit, signal }: Tending): Promise<void> {
    const isOld = performance.now() - this.firstWriteAt >= this.options.confirm_interval * 1000;
    const isDue = ending || this.link?.failure || isOld || this.unconfirmedBytes >= MAX_UNCONFIRMED_MIB * MIB;
    if (isDue && this.unconfirmed.length > 0) {
      await this.confirm(this.unconfirmedBytes, signal).catch((error) => this.abandonLink(error));
    }
    for (; this.owed.length > 0; this.owed.shift()) {
      await commit();
      await this.repay(zstdDecompressSync(this.owed[0]!), signal);
    }
  }

  close(): void {
    this.link?.close();
  }

  private async write(bytes: Buffer, signal: AbortSignal): Promise<void> {
    this.link ??= new Link(this.options);
    await this.link.write(bytes, signal);
    this.lastWriteAt = performance.now();
    if (this.options.confirm_interval === 0) return;
    if (this.unconfirmed.push(bytes) === 1) this.firstWriteAt = this.lastWriteAt;
    this.unconfirmedBytes += bytes.length;
  }

  private async confirm(size: number, signal: AbortSignal): Promise<void> {
    const link = this.link!;
    if (!link.failure) await sleep(Math.max(0, this.lastWriteAt + CROSSING_MS - performance.now()));
    await polled();
    const seconds = this.options.timeout * Math.min(Math.ceil(size / MIB), MAX_UNREAD_MIB);
    const reason = `it has not answered our close within ${seconds} s (if it never does, set confirm_interval = 0)`;
    await within(seconds, reason, signal, (limit) => link.closeInOrder(limit));
    this.forgetLink();
  }

  /** Each piece has a connection to itself, so a server that is slow or keeps failing still gets through them all. */
  private async repay(bytes: Buffer, signal: AbortSignal): Promise<void> {
    const { timeout, confirm_interval } = this.options;
    try {
      await within(timeout, `no answer within the timeout of ${timeout} s`, signal, (limit) =>
        this.write(bytes, limit),
      );
      if (confirm_interval > 0) await this.confirm(bytes.length, signal);
    } catch (error) {
      this.forgetLink();
      throw error;
    }
  }

  private abandonLink(cause: unknown): void {
    const { unconfirmed, unconfirmedBytes } = this;
    if (unconfirmedBytes > 0)
      this.log("warn", `${causeOf(cause)}; the last ${unconfirmedBytes} bytes will be sent again`);
    for (let start = 0, end = 0; start < unconfirmed.length; start = end) {
      let size = unconfirmed[end++]!.length;
      while (size + (unconfirmed[end]?.length ?? Infinity) <= this.options.batch_bytes)
        size += unconfirmed[end++]!.length;
      this.owed.push(compress(Buffer.concat(unconfirmed.slice(start, end))));
    }
    this.forgetLink();
  }

  private forgetLink(): void {
    this.link?.close();
    this.link = undefined;
    this.unconfirmed = [];
    this.unconfirmedBytes = 0;
  }
}

/** With 0 seconds there is no limit but the signal. */
async function within(
  seconds: number,
  reason: string,
  signal: AbortSignal,
  action: (limit: AbortSignal) => Promise<void>,
): Promise<void> {
  const overdue = new AbortController();
  const timer = seconds > 0 ? setTimeout(() => overdue.abort(reason), seconds * 1000) : undefined;
  await action(AbortSignal.any([signal, overdue.signal])).finally(() => clearTimeout(timer));
}
