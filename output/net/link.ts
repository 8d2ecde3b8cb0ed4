/** One connection to a server, over TCP, TLS or a Unix socket. */
import net from "node:net";
import tls from "node:tls";
import { formatAddress, parseAddress } from "../../host/net/address.ts";
import { CLIENT_TLS, clientTls } from "../../host/net/tls.ts";
import { causeOf } from "../../host/user-error.ts";
import { Wakeup } from "../../host/wakeup.ts";
import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";

const KEEP_ALIVE_MS = 60_000;

export const LINK_OPTIONS = {
  address: option.string('The server: `"host:port"`, or a Unix stream socket as `"unix:path"`.', { required: true }),
  tls: option.record("Turns TLS on. An empty table trusts the usual authorities.", CLIENT_TLS),
};

export type LinkOptions = OptionValues<typeof LINK_OPTIONS>;

export function checkLinkOptions(options: LinkOptions): void {
  parseAddress(options.address);
  if (options.tls) clientTls(options.tls);
}

/** Whatever fails, or is given up on, ends the connection. Its errors name the server. */
export class Link {
  /** Why it can no longer be written to. */
  failure: Error | undefined;
  private readonly server: string;
  private readonly socket: net.Socket;
  private readonly wakeup = new Wakeup();
  private isConnected = false;
  private hasEnded = false;
  private isClosedInOrder = false;

  /** Without `receive`, what the server says is thrown away. Left unread, it would turn our close into a reset. */
  constructor(options: LinkOptions, receive: (bytes: Buffer) => void = () => {}) {
    const address = parseAddress(options.address);
    // Node sends no server name by itself, and an IP address must not be one.
    const name = "host" in address && !net.isIP(address.host) ? { servername: address.host } : {};
    this.server = formatAddress(address);
    this.socket = options.tls ? tls.connect({ ...address, ...name, ...clientTls(options.tls) }) : net.connect(address);
    this.socket.setNoDelay().setKeepAlive(true, KEEP_ALIVE_MS);
    this.socket.on(options.tls ? "secureConnect" : "connect", () => {
      this.isConnected = true;
      this.wakeup.raise();
    });
    this.socket.on("data", (bytes: Buffer) => {
      try {
        receive(bytes);
      } catch (error) {
        this.fail(error);
      }
      this.wakeup.raise();
    });
    this.socket.on("error", (error) => this.fail(error));
    this.socket.on("end", () => {
      this.isClosedInOrder = this.hasEnded;
      this.fail("it has closed the connection");
    });
  }

  /** Resolves when the kernel has the bytes, which says nothing of the server. */
  async write(bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    let isWritten = false;
    await this.until(() => this.isConnected, signal);
    this.socket.write(bytes, (error) => {
      // A write that is cancelled because the socket was destroyed reports no error.
      isWritten = !error && !this.socket.destroyed;
      this.wakeup.raise();
    });
    await this.until(() => isWritten, signal);
  }

  /**
   * Ends our side, and resolves when the server has ended its own in answer. It has then read everything: a server that
   * closes with bytes unread sends a reset instead.
   */
  async closeInOrder(signal: AbortSignal): Promise<void> {
    this.hasEnded = true;
    this.socket.end();
    await this.until(() => this.isClosedInOrder, signal);
  }

  /** The condition is tried whenever something has happened on the connection. */
  async until(condition: () => boolean, signal: AbortSignal): Promise<void> {
    const giveUp = (): void => this.fail(signal.reason);
    if (signal.aborted) giveUp();
    signal.addEventListener("abort", giveUp);
    while (!condition() && !this.failure) await this.wakeup.wait();
    signal.removeEventListener("abort", giveUp);
    if (!condition()) throw this.failure;
  }

  /** The kernel still sends what it has taken. */
  close(): void {
    this.fail("the connection was given up");
  }

  private fail(cause: unknown): void {
    // OpenSSL's own text is a line of codes.
    const reason = cause instanceof Error && "library" in cause && "reason" in cause && `TLS: ${cause.reason}`;
    this.failure ??= new Error(`cannot send to ${this.server}: ${reason || causeOf(cause)}`);
    this.socket.destroy();
    this.wakeup.raise();
  }
}
