/** One script's sockets, by the numbers under which it knows them. */
import { parseHostPort } from "../net/address.ts";
import { type Channel, TcpChannel, UdpChannel } from "./channel.ts";
import { IoError } from "./io-error.ts";
import type { NetGrants, Peer } from "./net-grants.ts";
import type { ParametersOf } from "./parameters.ts";

const MAX_SOCKETS = 32;

export class Sockets {
  private readonly grants: NetGrants;
  private readonly channels = new Map<number, Channel>();
  private nextNumber = 0;

  constructor(grants: NetGrants) {
    this.grants = grants;
  }

  connect(parameters: ParametersOf<"connect">): Promise<number> {
    return this.open(parameters.address, (peer) => new TcpChannel(peer, parameters));
  }

  udp(address: string): Promise<number> {
    return this.open(address, (peer) => new UdpChannel(peer));
  }

  /** A socket that has failed or ended is closed, so a script that only opens a new one leaks nothing. */
  async use<T>(number: number, action: (channel: Channel) => Promise<T>): Promise<T> {
    const channel = this.channels.get(number);
    if (!channel) throw new IoError("ECLOSED", "the socket is closed");
    try {
      return await action(channel);
    } finally {
      if (channel.isSpent) this.forget(number);
    }
  }

  async close(number: number): Promise<void> {
    try {
      await this.channels.get(number)?.close();
    } finally {
      this.forget(number);
    }
  }

  closeAll(): void {
    for (const number of this.channels.keys()) this.forget(number);
  }

  private async open(address: string, make: (peer: Peer) => TcpChannel | UdpChannel): Promise<number> {
    const peer = this.grants.check(parseHostPort(address));
    if (this.channels.size >= MAX_SOCKETS) throw new IoError("EMFILE", `${MAX_SOCKETS} sockets are open; close one`);
    const number = this.nextNumber++;
    const channel = make(peer);
    this.channels.set(number, channel);
    try {
      await channel.opened;
      return number;
    } catch (error) {
      this.forget(number);
      throw error;
    }
  }

  private forget(number: number): void {
    this.channels.get(number)?.destroy();
    this.channels.delete(number);
  }
}
