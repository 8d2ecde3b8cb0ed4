/** Sends records in UDP datagrams. The socket is connected, so the kernel tells it when the port is closed. */
import dgram from "node:dgram";
import dns from "node:dns/promises";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Log } from "../../host/log.ts";
import { formatAddress, parseHostPort } from "../../host/net/address.ts";
import { polled } from "../../host/net/polled.ts";
import { causeOf } from "../../host/user-error.ts";
import { bytesOf, type Item, type Sink, type Verdict } from "../sink.ts";

/** A name is looked up again so often. */
const SOCKET_LIFE_MS = 60_000;
/** How long a new socket waits after its first datagram, for a refusal to come back. */
const PROBE_MS = 100;

export interface Packing {
  /** A larger record is a dead letter. */
  maxRecordSize: number;
  /** Makes datagrams of records. */
  pack(records: Buffer[]): Buffer[];
}

export class DatagramSink implements Sink {
  private readonly server: { host: string; port: number };
  private readonly log: Log;
  private readonly packing: Packing;
  private socket: dgram.Socket | undefined;
  private openedAt = 0;
  private failure: unknown;

  constructor(address: string, log: Log, packing: Packing) {
    this.server = parseHostPort(address);
    this.log = log;
    this.packing = packing;
  }

  async send(items: Item[], signal: AbortSignal): Promise<Verdict[]> {
    const { maxRecordSize, pack } = this.packing;
    const server = formatAddress(this.server);
    const datagrams = pack(items.filter(({ size }) => size <= maxRecordSize).map(bytesOf));
    if (this.failure) this.log("warn", `some datagrams for ${server} were lost: ${causeOf(this.failure)}`);
    if (this.failure || performance.now() - this.openedAt > SOCKET_LIFE_MS) this.close();
    try {
      if (!this.socket && datagrams.length > 0) {
        await this.connect(signal);
        await this.transmit(datagrams.splice(0, 1), PROBE_MS);
      }
      if (datagrams.length > 0) await this.transmit(datagrams, 0);
    } catch (error) {
      if (!signal.aborted) this.close();
      throw new Error(`cannot send to ${server}: ${causeOf(error)}`);
    }
    return items.map(({ size }) =>
      size > maxRecordSize ? { refused: `its ${size} bytes do not fit in a datagram of ${maxRecordSize}` } : undefined,
    );
  }

  close(): void {
    this.socket?.close();
    this.socket = this.failure = undefined;
  }

  private async connect(signal: AbortSignal): Promise<void> {
    // There is no handshake to show which of a name's addresses is served, and IPv4 is the likelier.
    const { address, family } = await dns.lookup(this.server.host, { order: "ipv4first" });
    signal.throwIfAborted();
    const socket = dgram.createSocket(family === 6 ? "udp6" : "udp4");
    this.socket = socket.on("error", (error) => this.note(socket, error));
    this.openedAt = performance.now();
    socket.connect(this.server.port, address);
    await once(socket, "connect");
  }

  private async transmit(datagrams: Buffer[], lingerMs: number): Promise<void> {
    const socket = this.socket!;
    for (const datagram of datagrams) {
      await new Promise<void>((resolve, reject) =>
        socket.send(datagram, (error) => (error ? reject(error) : resolve())),
      );
    }
    if (lingerMs > 0) await sleep(lingerMs);
    await polled();
    if (this.failure) throw this.failure;
  }

  private note(socket: dgram.Socket, error: Error): void {
    if (socket === this.socket) this.failure ??= error;
  }
}
