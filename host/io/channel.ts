/** One TCP or UDP socket of a script. */
import dgram from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import net from "node:net";
import tls from "node:tls";
import type { Data } from "../../sandbox-api/io/types.ts";
import { Wakeup } from "../wakeup.ts";
import { ownBytes } from "./budget.ts";
import { withDeadline } from "./deadline.ts";
import { IoError } from "./io-error.ts";
import type { Peer } from "./net-grants.ts";
import { type ParametersOf, tlsOptionsOf } from "./parameters.ts";

/** With this much unread, TCP stops reading and UDP drops. */
const MAX_UNREAD = 1 << 18;
/** What a chunk costs besides its bytes, so that empty datagrams count too. */
const CHUNK_BYTES = 128;

export abstract class Channel {
  /** It is of no more use, and its place can go to another. */
  isSpent = false;
  protected unread = 0;
  protected failure: Error | undefined;
  private readonly inbox: Uint8Array[] = [];
  private readonly arrival = new Wakeup();
  private hasEnded = false;
  private isAwaited = false;

  abstract send(data: Data): Promise<void>;
  /** Ends it, once what was sent has left. */
  abstract close(): Promise<void>;
  abstract destroy(): void;
  protected onRoom(): void {}

  async receive(timeout: number | undefined): Promise<Uint8Array | undefined> {
    if (this.isAwaited) throw new IoError("EINVAL", "another read is still waiting; give a read its own timeout");
    this.isAwaited = true;
    await withDeadline(timeout, async (signal) => {
      signal.onabort = () => this.arrival.raise();
      while (!signal.aborted && this.inbox.length === 0 && !this.hasEnded) await this.arrival.wait();
    }).finally(() => {
      this.isAwaited = false;
    });
    const chunk = this.inbox.shift();
    if (chunk === undefined) {
      this.isSpent = true;
      if (this.failure) throw this.failure;
      return undefined;
    }
    this.unread -= chunk.length + CHUNK_BYTES;
    if (this.unread < MAX_UNREAD) this.onRoom();
    return chunk;
  }

  protected hold(chunk: Uint8Array): void {
    this.inbox.push(ownBytes([chunk]));
    this.unread += chunk.length + CHUNK_BYTES;
    this.arrival.raise();
  }

  protected end(failure?: Error): void {
    this.failure ??= failure;
    this.hasEnded = true;
    this.arrival.raise();
  }

  /** Whether part of the data has gone is unknown after a failure, so nothing may follow it. */
  protected async sending(timeout: number, start: (done: (error?: Error | null) => void) => void): Promise<void> {
    try {
      if (this.failure) throw this.failure;
      await withDeadline(
        timeout,
        () => new Promise<void>((resolve, reject) => start((error) => (error ? reject(error) : resolve()))),
      );
    } catch (error) {
      this.isSpent = true;
      throw error;
    }
  }
}

export class TcpChannel extends Channel {
  readonly opened: Promise<unknown>;
  private readonly socket: net.Socket;
  private readonly timeout: number;

  constructor(peer: Peer, { tls: secure, timeout }: ParametersOf<"connect">) {
    super();
    const servername = net.isIP(peer.host) ? undefined : peer.host;
    const socket = secure ? tls.connect({ servername, ...tlsOptionsOf(secure), ...peer }) : net.connect(peer);
    socket.setNoDelay().setKeepAlive(true, 60_000);
    socket.on("data", (chunk: Buffer) => {
      this.hold(chunk);
      if (this.unread >= MAX_UNREAD) socket.pause();
    });
    socket.on("error", (error) => this.end(error));
    for (const event of ["end", "close"]) socket.on(event, () => this.end());
    this.socket = socket;
    this.timeout = timeout;
    this.opened = withDeadline(timeout, () => once(socket, secure ? "secureConnect" : "connect"));
  }

  send(data: Data): Promise<void> {
    return this.sending(this.timeout, (done) => this.socket.write(data, done));
  }

  async close(): Promise<void> {
    if (this.socket.writable) await this.sending(this.timeout, (done) => this.socket.end(done));
  }

  destroy(): void {
    this.socket.destroy();
  }

  protected override onRoom(): void {
    this.socket.resume();
  }
}

const UDP_SEND_SECONDS = 30;

export class UdpChannel extends Channel {
  readonly opened: Promise<unknown>;
  private socket: dgram.Socket | undefined;
  private latestSend = Promise.resolve();

  constructor(peer: Peer) {
    super();
    this.opened = this.connect(peer);
  }

  send(data: Data): Promise<void> {
    this.latestSend = this.sending(UDP_SEND_SECONDS, (done) => this.socket!.send(data, done));
    return this.latestSend;
  }

  close(): Promise<void> {
    return this.latestSend;
  }

  destroy(): void {
    this.isSpent = true;
    this.socket?.close();
    this.socket = undefined;
    this.end();
  }

  /** Once it is connected, the system lets in nothing but that peer's datagrams. */
  private async connect({ host, port }: Peer): Promise<void> {
    const { address, family } = await lookup(host, { order: "ipv4first" });
    if (this.isSpent) return;
    const socket = dgram.createSocket(family === 6 ? "udp6" : "udp4");
    this.socket = socket;
    socket.on("error", (error) => this.end(error));
    socket.connect(port, address);
    await once(socket, "connect");
    socket.on("message", (datagram) => {
      if (this.unread < MAX_UNREAD) this.hold(datagram);
    });
  }
}
