/** How the NATS client is to prove who this host is, and to check who the servers are. */
import fs from "node:fs";
import net from "node:net";
import tls from "node:tls";
import { type ConnectionOptions, credsAuthenticator, nkeyAuthenticator } from "@nats-io/transport-node";
import { clientTls } from "../net/tls.ts";
import type { ClusterConfig } from "./keys.ts";

export function loginOf(config: ClusterConfig): ConnectionOptions {
  const { user, password, token, nkey_seed, creds_file } = config;
  const authenticator = [
    ...(creds_file ? [credsAuthenticator(fs.readFileSync(creds_file))] : []),
    ...(nkey_seed ? [nkeyAuthenticator(Buffer.from(nkey_seed))] : []),
  ];
  return { user, pass: password, token, authenticator, tls: tlsOf(config) as ConnectionOptions["tls"] };
}

function tlsOf({ servers, tls: table }: ClusterConfig): tls.ConnectionOptions | undefined {
  // The client ignores a URL's scheme, and would log in to a server without TLS in the clear.
  if (!table && !servers.some((server) => /^tls:/i.test(server))) return undefined;
  const hosts = servers.map((server) => URL.parse(server.replace(/^(?:\w+:\/\/)?/, "https://"))?.hostname ?? server);
  const addresses = hosts.map((host) => host.replace(/^\[|\]$/g, "")).filter((host) => net.isIP(host));
  // It also tells Node no name for a server that is given by its address, and Node then expects "localhost".
  const checkServerIdentity = (name: string, certificate: tls.PeerCertificate): Error | undefined => {
    const isUnnamed = addresses.length > 0 && name !== table?.server_name && !hosts.includes(name);
    const faults = (isUnnamed ? addresses : [name]).map((one) => tls.checkServerIdentity(one, certificate));
    return faults.every(Boolean) ? faults[0] : undefined;
  };
  return { ...(table && clientTls(table)), checkServerIdentity };
}
