/** An entry of `allow_net`. */
import net from "node:net";

export interface NetGrant {
  /** As `canonicalHost` writes it. */
  host: string;
  /** It grants the names below `host`, and not `host` itself. */
  isForSubdomains: boolean;
  /** Any, if absent. */
  port: number | undefined;
}

/** The one spelling of a name or an address, which is both what is checked and what is connected to. */
export function canonicalHost(host: string): string | undefined {
  if (/[\s/\\?#@*%]/.test(host) || (host.includes(":") && !net.isIPv6(host))) return undefined;
  return URL.parse(`http://${net.isIPv6(host) ? `[${host}]` : host}`)?.hostname.replace(/^\[|\]$/g, "");
}

export function parseNetGrant(text: string): NetGrant {
  const [, wildcard, bracketed, name, port] = /^(\*\.)?(?:\[(.+)\]|([^:]+)):(\*|\d{1,5})$/.exec(text) ?? [];
  const host = canonicalHost(bracketed ?? name ?? "");
  if (host === undefined || Number(port) > 65535 || (wildcard && net.isIP(host))) {
    throw new Error(
      `allow_net has "${text}"; each entry must be like "example.com:443", "*.example.com:443" or "[::1]:*"`,
    );
  }
  return { host, isForSubdomains: wildcard !== undefined, port: port === "*" ? undefined : Number(port) };
}
