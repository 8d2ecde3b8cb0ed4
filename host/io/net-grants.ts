import { canonicalHost, type NetGrant, parseNetGrant } from "../config/net-grant.ts";
import { formatAddress } from "../net/address.ts";
import { IoError } from "./io-error.ts";

export interface Peer {
  host: string;
  port: number;
}

export class NetGrants {
  private readonly grants: NetGrant[];

  constructor(entries: string[]) {
    this.grants = entries.map(parseNetGrant);
  }

  /** Returns the peer in the spelling that was checked. Connect to that one. */
  check({ host: given, port }: Peer): Peer {
    const host = canonicalHost(given);
    if (host === undefined) throw new IoError("EINVAL", `"${given}" is no host name or address`);
    const covers = (grant: NetGrant): boolean =>
      (grant.port ?? port) === port && (grant.isForSubdomains ? host.endsWith(`.${grant.host}`) : host === grant.host);
    if (this.grants.some(covers)) return { host, port };
    throw new IoError("EDENIED", `it is not granted; add "${formatAddress({ host, port })}" to allow_net`);
  }
}
