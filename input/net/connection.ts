import type net from "node:net";
import tls from "node:tls";
import { polled } from "../../host/net/polled.ts";
import { Wakeup } from "../../host/wakeup.ts";
import type { Facts } from "../intake.ts";
import type { Turnstile } from "../turnstile.ts";
import { PEER_FACTS, peerFacts } from "./listener.ts";

/** At a stop, a connection that is silent for so long has nothing more on its way. */
const PARTING_QUIET_MS = 100;
/** A push costs about as much as decoding this many bytes, however few it holds. */
const LEAST_WEIGHT = 4096;

export const CONNECTION_FACTS = {
  ...PEER_FACTS,
  client_subject: "the subject of its certificate, as in `CN=web-1,O=Example`",
};

/** What a protocol does with a connection's bytes. A `Stream` is one. */
export interface Receiver {
  /** Resolves when there is room for more. */
  write(bytes: Buffer): Promise<void>;
  /** How many bytes it keeps until more come. They count against `max_buffer_size`. */
  readonly heldLength: number;
  /** Bytes have come, and wait for their turn. */
  expect?(): void;
}

/** What the connections of one server share. */
export interface Pool {
  idleMs: number;
  turnstile: Turnstile;
  /** When the server began to stop. */
  stoppedAt: number | undefined;
  hold(connection: Connection, length: number): void;
}

export class Connection {
  readonly socket: net.Socket;
  readonly facts: Facts;
  /** Who it is, for the log. */
  readonly peer: string;
  /** Why we have ended it, if the sender may have had more to say. */
  cause: string | undefined;
  private readonly pool: Pool;
  private readonly wakeup = new Wakeup();
  private readonly stop = Promise.withResolvers<void>();

  constructor(socket: net.Socket, pool: Pool) {
    this.socket = socket;
    this.pool = pool;
    const subject = socket instanceof tls.TLSSocket ? socket.getPeerX509Certificate()?.subject : undefined;
    // RFC 4514 lists the parts in the reverse of the certificate's order.
    const client_subject = subject?.split("\n").reverse().join(",");
    this.facts = { ...peerFacts(socket.remoteAddress, socket.remotePort), client_subject };
    this.peer = String(this.facts.peer_address ?? "an unnamed peer");
    // A sender may end and still wait for an answer. Set on the server, this would keep ended TLS handshakes open.
    socket.allowHalfOpen = true;
    // A reset ends a connection like any other end.
    socket.on("error", () => {});
  }

  /** Resolves when the server begins to stop. */
  get stopping(): Promise<void> {
    return this.stop.promise;
  }

  /** Hands over all that arrives, in turn with the other connections, until the sender ends, is idle or is cut off. */
  async read(receiver: Receiver): Promise<void> {
    const { socket, pool } = this;
    for (const event of ["readable", "end", "close"]) socket.on(event, () => this.wakeup.raise());
    while (await this.hasBytes()) {
      receiver.expect?.();
      await pool.turnstile.pass(Math.max(socket.readableLength, LEAST_WEIGHT), () => {
        const written = receiver.write(socket.read());
        pool.hold(this, receiver.heldLength);
        return written;
      });
    }
  }

  /** What has been taken from the kernel is still read. */
  cut(cause: string): void {
    this.cause = cause;
    this.socket.destroy();
  }

  beginToStop(): void {
    // Even if the sender closes first, that may be its answer to our stop.
    this.cause ??= "the input was stopped";
    this.stop.resolve();
    this.wakeup.raise();
  }

  /** The idle time runs only in here, so a sender that we keep waiting is never idle. */
  private async hasBytes(): Promise<boolean> {
    const { socket, pool } = this;
    const since = performance.now();
    for (let isOverdue = false; ; ) {
      // This restarts reading, and lets the stream notice its end.
      socket.read(0);
      if (socket.readableLength > 0) return true;
      if (socket.readableEnded || socket.destroyed || isOverdue) return false;
      const deadline =
        pool.stoppedAt === undefined ? since + pool.idleMs : Math.max(since, pool.stoppedAt) + PARTING_QUIET_MS;
      // After a pause of this process, timers fire before the bytes that came meanwhile are seen.
      isOverdue = performance.now() >= deadline;
      await (isOverdue ? polled() : this.wakeup.wait(deadline - performance.now()));
    }
  }
}
