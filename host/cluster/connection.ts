/** One process's connection to NATS, and the few JetStream calls that a journal needs. */
import { setTimeout as sleep } from "node:timers/promises";
import { JetStreamApiCodes, JetStreamApiError, type JetStreamManager, jetstreamManager } from "@nats-io/jetstream";
import { AuthorizationError, connect, type NatsConnection } from "@nats-io/transport-node";
import type { Log } from "../log.ts";
import { causeOf, UserError } from "../user-error.ts";
import type { ClusterConfig } from "./keys.ts";
import { loginOf } from "./login.ts";

const TIMEOUT_MS = 2000;
const RETRY_MS = 250;
const MAX_PIECE = 512 << 10;
/** Headers count against the server's `max_payload`. */
const HEADROOM = 512;

export interface Stored {
  seq: number;
  /** By the server's clock, in milliseconds. */
  time: number;
  data: Buffer;
}

export type Query = { seq: number; next_by_subj?: string } | { last_by_subj: string };

export function isWrongSequence(error: unknown): boolean {
  const { StreamWrongLastSequence, StreamWrongLastSequenceUnknown } = JetStreamApiCodes;
  const codes: number[] = [StreamWrongLastSequence, StreamWrongLastSequenceUnknown];
  return error instanceof JetStreamApiError && codes.includes(error.code);
}

export class Connection {
  readonly config: ClusterConfig;
  readonly nats: NatsConnection;
  readonly manager: JetStreamManager;
  private readonly log: Log;
  private readonly patienceMs: number;

  /** One attempt. Once it is open, it reconnects for ever. `patienceMs` bounds `insist`. */
  static async open(config: ClusterConfig, log: Log, patienceMs = Infinity): Promise<Connection> {
    const { servers } = config;
    try {
      const nats = await connect({
        ...loginOf(config),
        servers,
        name: "hindcast",
        timeout: TIMEOUT_MS,
        maxReconnectAttempts: -1,
        reconnectTimeWait: RETRY_MS,
        pingInterval: TIMEOUT_MS,
        ignoreAuthErrorAbort: true,
        // It talks only to the servers that the config names.
        ignoreClusterUpdates: true,
      });
      const manager = await jetstreamManager(nats, { checkAPI: false, timeout: TIMEOUT_MS });
      return new Connection(config, nats, manager, log, patienceMs);
    } catch (error) {
      const refusal = "it refuses this host's login; check the credentials in [cluster]";
      const cause = error instanceof AuthorizationError ? refusal : causeOf(error);
      throw new UserError(`cannot reach the cluster at ${servers.join(", ")}: ${cause}`);
    }
  }

  static async insistently(config: ClusterConfig, log: Log, isQuiet = false): Promise<Connection> {
    for (; ; await sleep(RETRY_MS * 2)) {
      const connection = await Connection.open(config, log).catch((error) =>
        log(isQuiet ? "debug" : "error", `${error.message}; trying again`),
      );
      if (connection) return connection;
    }
  }

  private constructor(
    config: ClusterConfig,
    nats: NatsConnection,
    manager: JetStreamManager,
    log: Log,
    patienceMs: number,
  ) {
    this.config = config;
    this.nats = nats;
    this.manager = manager;
    this.log = log;
    this.patienceMs = patienceMs;
  }

  get pieceSize(): number {
    return Math.min(MAX_PIECE, (this.nats.info?.max_payload ?? MAX_PIECE) - HEADROOM);
  }

  /** The stream's leader answers. The client's own call decodes base64 a byte at a time. */
  async get(stream: string, query: Query): Promise<Stored | undefined> {
    const reply = await this.nats.request(`$JS.API.STREAM.MSG.GET.${stream}`, JSON.stringify(query), {
      timeout: TIMEOUT_MS,
    });
    const { message, error } = reply.json<{
      message: { seq: number; time: string; data?: string };
      error?: { err_code: number; description: string };
    }>();
    if (error?.err_code === JetStreamApiCodes.NoMessageFound) return undefined;
    if (error) throw new Error(error.description);
    return { seq: message.seq, time: Date.parse(message.time), data: Buffer.from(message.data ?? "", "base64") };
  }

  /** Returns the message's sequence. With `after`, it is stored only if that is the last sequence of its subject. */
  async put(subject: string, data: Uint8Array, after?: number): Promise<number> {
    const expect = after === undefined ? {} : { lastSubjectSequence: after };
    return (await this.manager.jetstream().publish(subject, data, { expect, timeout: TIMEOUT_MS })).seq;
  }

  async remove(stream: string, seq: number): Promise<void> {
    await this.manager.streams.deleteMessage(stream, seq, false);
  }

  /**
   * Removes a subject's messages before a sequence, oldest first and one by one. NATS 2.9.10 forgets the filter of its own
   * purge when it replays its log at a restart, and that replica then loses every earlier message. To find a message is to
   * fetch it, so first `remove` those whose sequences are known.
   */
  async purge(stream: string, subject: string, before: number): Promise<void> {
    const next = (seq: number): Promise<Stored | undefined> => this.get(stream, { seq, next_by_subj: subject });
    for (let stored = await next(1); stored && stored.seq < before; stored = await next(stored.seq + 1)) {
      await this.remove(stream, stored.seq);
    }
  }

  /** Tries until it succeeds, or its patience ends. A stage has no such end: its supervisor ends it with its leases. */
  async insist<T>(action: () => Promise<T>): Promise<T> {
    const deadline = performance.now() + this.patienceMs;
    for (let failures = 0; ; failures++) {
      try {
        return await action();
      } catch (error) {
        if (error instanceof UserError) throw error;
        const trouble = `the cluster "${this.config.name}" does not answer: ${causeOf(error)}`;
        if (performance.now() > deadline) throw new UserError(trouble);
        if (failures > 2) this.log("error", `${trouble}; trying again`);
        await sleep(RETRY_MS);
      }
    }
  }

  /** A sandbox gets nothing during an outage, and reads again later. A command would take that for the end, so it insists. */
  async read<T>(action: () => Promise<T>): Promise<T | undefined> {
    if (this.patienceMs < Infinity) return this.insist(action);
    return action().catch((error) => {
      if (error instanceof UserError) throw error;
      return undefined;
    });
  }
}
