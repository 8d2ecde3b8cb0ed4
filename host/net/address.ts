import { OptionError } from "../../sandbox-api/spec/option.ts";

/** As Node's `listen` and `connect` take it. */
export type Address = { host: string; port: number } | { path: string };

const LOOPBACK = "127.0.0.1";

/** For a listener whose address names no host. Nothing is open to other machines unless the operator says so. */
export function listenHost(): string {
  return process.env.HINDCAST_LISTEN_HOST?.replace(/^\[(.*)\]$/, "$1") || LOOPBACK;
}

/** `"host:port"`, `"[::1]:port"`, `":port"` or `"port"`; or a Unix socket as `"unix:path"`. `key` is for the error. */
export function parseAddress(text: string, key = "address", defaultHost = LOOPBACK): Address {
  return text.startsWith("unix:")
    ? { path: text.replace(/^unix:(?:\/\/)?/, "") }
    : parseHostPort(text, key, defaultHost);
}

export function parseHostPort(text: string, key = "address", defaultHost = LOOPBACK): { host: string; port: number } {
  const [, bracketed, name, port] = /^(?:(?:\[([^\]]+)\]|([^:/[\]\s]*)):)?(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65535) {
    throw new OptionError(key, `${key} is "${text}"; it must be like "127.0.0.1:5580"`);
  }
  return { host: bracketed || name || defaultHost, port: Number(port) };
}

export function formatAddress(address: Address): string {
  if ("path" in address) return `unix:${address.path}`;
  return `${address.host.includes(":") ? `[${address.host}]` : address.host}:${address.port}`;
}
