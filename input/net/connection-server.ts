/** Accepts connections over TCP, TLS or a Unix socket, and keeps them within their limits. */
import net from "node:net";
import tls from "node:tls";
import { listenHost, parseAddress } from "../../host/net/address.ts";
import { listen } from "../../host/net/listen.ts";
import { SERVER_TLS, serverTls } from "../../host/net/tls.ts";
import { causeOf, codeOf } from "../../host/user-error.ts";
import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { CHUNK_BYTES, type Intake } from "../intake.ts";
import { Turnstile } from "../turnstile.ts";
import { Connection, type Pool } from "./connection.ts";
import { aborted, bufferLimit, drained, isSkipped, LISTENER_OPTIONS, PARTING_SECONDS } from "./listener.ts";
import { Losses } from "./losses.ts";

const HANDSHAKE_MS = 30_000;

/** Node stops reading a socket that has `highWaterMark` bytes waiting. One read brings up to 64 KiB. */
const SOCKETS = { highWaterMark: 16 << 10, keepAlive: true, keepAliveInitialDelay: 60_000 };

export const CONNECTION_OPTIONS = {
  ...LISTENER_OPTIONS,
  address: { ...LISTENER_OPTIONS.address, doc: `${LISTENER_OPTIONS.address.doc} A Unix socket is \`"unix:path"\`.` },
  tls: option.record("Turns TLS on.", SERVER_TLS),
  max_connections: option.integer("One more is closed at once, and counted. Each takes up to about 100 KiB to read.", {
    default: 2048,
    min: 1,
  }),
  idle_timeout: option.duration("A connection that sends nothing for so long is closed; 0 is never.", {
    default: "1h",
  }),
};

export type ConnectionOptions = OptionValues<typeof CONNECTION_OPTIONS>;

export function checkConnectionOptions(options: ConnectionOptions): void {
  parseAddress(options.address);
  if (options.tls) serverTls(options.tls);
}

/** Speaks a protocol. The connection is closed when it returns. If it throws, so does the whole server. */
export type Handler = (connection: Connection, losses: Losses) => Promise<void>;

/** The whole of a plugin's `run`. */
export async function serveConnections(
  options: ConnectionOptions,
  intake: Intake<never>,
  handle: Handler,
): Promise<void> {
  if (isSkipped(intake)) return;
  const server = new ConnectionServer(options, intake, handle);
  await server.listen();
  await server.serve();
}

export class ConnectionServer implements Pool {
  readonly idleMs: number;
  /** Keeps a crowd from pushing all at once, and so past a journal that is full. */
  readonly turnstile = new Turnstile(2 * CHUNK_BYTES);
  stoppedAt: number | undefined;
  private readonly options: ConnectionOptions;
  private readonly intake: Intake<never>;
  private readonly handle: Handler;
  private readonly losses: Losses;
  private readonly server: net.Server;
  /** Those that are still in their TLS handshake too. */
  private readonly sockets = new Set<net.Socket>();
  private readonly handlings = new Map<Connection, Promise<void>>();
  private readonly heldLengths = new Map<Connection, number>();
  private readonly failed = Promise.withResolvers<void>();
  private failure: { error: unknown } | undefined;
  private heldTotal = 0;
  private arrivals = 0;

  constructor(options: ConnectionOptions, intake: Intake<never>, handle: Handler) {
    this.options = options;
    this.intake = intake;
    this.handle = handle;
    this.idleMs = options.idle_timeout * 1000 || Infinity;
    this.losses = new Losses(intake);
    const accept = (socket: net.Socket): void => this.accept(socket);
    const handshakeTimeout = Math.ceil(Math.min(HANDSHAKE_MS, this.idleMs));
    this.server = options.tls
      ? tls
          .createServer({ ...SOCKETS, ...serverTls(options.tls), handshakeTimeout }, accept)
          .on("tlsClientError", (error, socket) => this.refuseHandshake(error, socket))
      : net.createServer(SOCKETS, accept);
    this.server.maxConnections = options.max_connections;
    this.server.on("drop", () => this.countSurplus());
    this.server.on("connection", (socket) => {
      this.arrivals++;
      this.sockets.add(socket.on("close", () => this.sockets.delete(socket)));
    });
  }

  /** Returns where it listens. `doing` begins the line in the log. */
  async listen(doing = "listening"): Promise<string> {
    const address = await listen(this.server, parseAddress(this.options.address, "address", listenHost()));
    this.server.on("error", (error) => this.intake.log("error", `cannot accept a connection: ${causeOf(error)}`));
    this.intake.log("info", `${doing} on ${address}${this.options.tls ? " with TLS" : ""}`);
    return address;
  }

  /** Serves until the signal, and then until all that has been received is pushed. */
  async serve(signal = this.intake.signal): Promise<void> {
    await Promise.race([aborted(signal), this.failed.promise]);
    const deadline = performance.now() + PARTING_SECONDS * 1000;
    // A sender whose connection waits in the kernel has already written to it.
    await drained(() => this.arrivals, deadline);
    this.server.close();
    this.stoppedAt = performance.now();
    for (const connection of this.handlings.keys()) connection.beginToStop();
    const timer = setTimeout(() => this.cutAll(), deadline - this.stoppedAt);
    while (this.handlings.size > 0) await Promise.all(this.handlings.values());
    clearTimeout(timer);
    for (const socket of this.sockets) socket.destroy();
    this.losses.close();
    if (this.failure) throw this.failure.error;
  }

  hold(connection: Connection, length: number): void {
    this.setHeld(connection, connection.socket.destroyed ? 0 : length);
    while (this.heldTotal > bufferLimit(this.options, this.intake)) {
      const [largest] = [...this.heldLengths].reduce((most, entry) => (entry[1] > most[1] ? entry : most));
      this.setHeld(largest, 0);
      largest.cut("unfinished records had filled max_buffer_size, and this was the largest");
      this.losses.add("connections with the largest unfinished record, at max_buffer_size", 1, largest.peer);
    }
  }

  private setHeld(connection: Connection, length: number): void {
    this.heldTotal += length - (this.heldLengths.get(connection) ?? 0);
    if (length > 0) this.heldLengths.set(connection, length);
    else this.heldLengths.delete(connection);
  }

  private accept(socket: net.Socket): void {
    // Node no longer counts a connection that was reset, though its bytes may still wait for room.
    if (this.handlings.size >= this.options.max_connections) {
      socket.destroy();
      this.countSurplus();
      return;
    }
    const connection = new Connection(socket, this);
    const handling = this.handle(connection, this.losses)
      .catch((error: unknown) => {
        this.failure ??= { error };
        this.failed.resolve();
      })
      .finally(() => {
        socket.destroy();
        this.setHeld(connection, 0);
        this.handlings.delete(connection);
      });
    this.handlings.set(connection, handling);
    if (this.stoppedAt !== undefined) connection.beginToStop();
  }

  private countSurplus(): void {
    this.losses.add("connections beyond max_connections");
  }

  private refuseHandshake(error: Error & { reason?: string }, socket: tls.TLSSocket): void {
    const cause = socket.authorizationError
      ? `its certificate is not trusted: ${socket.authorizationError}`
      : (error.reason ?? causeOf(error));
    const detail = socket.remoteAddress === undefined ? cause : `${socket.remoteAddress}: ${cause}`;
    // A health check connects and leaves.
    if (socket.authorizationError || codeOf(error) !== "ECONNRESET")
      this.losses.add("connections whose TLS handshake failed", 1, detail);
    socket.destroy();
  }

  private cutAll(): void {
    for (const connection of this.handlings.keys()) {
      if (!connection.socket.destroyed && !connection.socket.readableEnded)
        this.losses.add(`connections that were still sending ${PARTING_SECONDS}s after the stop`, 1, connection.peer);
      connection.socket.destroy();
    }
  }
}
