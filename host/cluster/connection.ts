/** One process's connection to NATS, and the few JetStream calls that a journal needs. */
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { JetStreamApiCodes, JetStreamApiError, type JetStreamManager, jetstreamManager } from "@nats-io/jetstream";
import { connect, credsAuthenticator, type NatsConnection, nkeyAuthenticator } from "@nats-io/transport-node";
import type { Log } from "../log.ts";
import { clientTls } from "../net/tls.ts";
import { causeOf, UserError } from "../user-error.ts";
import type { ClusterConfig } from "./keys.ts";

export const TIMEOUT_MS = 2000;
const RETRY_MS = 250;
const ELECTION_MS = 15_000;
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
  /** A sandbox can read later what it cannot read now. A command would take that for the end. */
  isForCommand = false;
  private readonly log: Log;

  /** One attempt. Once it is open, it reconnects for ever. */
  static async open(config: ClusterConfig, log: Log): Promise<Connection> {
    const { servers, user, password, token, nkey_seed, creds_file, tls } = config;
    try {
      const authenticator = [
        ...(creds_file ? [credsAuthenticator(fs.readFileSync(creds_file))] : []),
        ...(nkey_seed ? [nkeyAuthenticator(Buffer.from(nkey_seed))] : []),
      ];
      const nats = await connect({
        servers,
        name: "hindcast",
        user,
        pass: password,
        token,
        authenticator,
        tls: tls && (clientTls(tls) as object),
        timeout: TIMEOUT_MS,
        maxReconnectAttempts: -1,
        reconnectTimeWait: RETRY_MS,
        pingInterval: TIMEOUT_MS,
        ignoreAuthErrorAbort: true,
        // It talks only to the servers that the config names.
        ignoreClusterUpdates: true,
      });
      return new Connection(config, nats, await jetstreamManager(nats, { checkAPI: false, timeout: TIMEOUT_MS }), log);
    } catch (error) {
      throw new UserError(`cannot reach the cluster at ${servers.join(", ")}: ${causeOf(error)}`);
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

  private constructor(config: ClusterConfig, nats: NatsConnection, manager: JetStreamManager, log: Log) {
    this.config = config;
    this.nats = nats;
    this.manager = manager;
    this.log = log;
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

  /**
   * Removes a subject's messages before a sequence, oldest first and one by one. The server's own purge is not safe: NATS
   * 2.9.10 forgets its filter when it replays its log at a restart, and that replica then loses every earlier message.
   */
  async purge(stream: string, subject: string, before: number): Promise<void> {
    const next = (seq: number): Promise<Stored | undefined> => this.get(stream, { seq, next_by_subj: subject });
    for (let stored = await next(1); stored && stored.seq < before; stored = await next(stored.seq + 1)) {
      await this.manager.streams.deleteMessage(stream, stored.seq, false);
    }
  }

  /** For a command, it tries for as long as an election may take. */
  async retryForCommand<T>(action: () => Promise<T>): Promise<T> {
    for (const deadline = performance.now() + ELECTION_MS; ; await sleep(RETRY_MS)) {
      try {
        return await action();
      } catch (error) {
        if (!this.isForCommand || error instanceof UserError || performance.now() > deadline) throw error;
      }
    }
  }

  /** Tries until it succeeds. An outage that lasts ends with the process, when the supervisor gives up its leases. */
  async insist<T>(action: () => Promise<T>): Promise<T> {
    for (let failures = 0; ; failures++) {
      try {
        return await action();
      } catch (error) {
        if (error instanceof UserError) throw error;
        if (failures > 2) this.log("error", `the cluster does not answer: ${causeOf(error)}; trying again`);
        await sleep(RETRY_MS);
      }
    }
  }
}
