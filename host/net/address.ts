import { OptionError } from "../../sandbox-api/spec/option.ts";

/** As Node's `listen` and `connect` take it. */
export type Address = { host: string; port: number } | { path: string };

/** Nothing is open to other machines unless a config says so. */
const DEFAULT_HOST = "127.0.0.1";

/** `"host:port"`, `"[::1]:port"`, `":port"` or `"port"`; or a Unix socket as `"unix:path"`. `key` is for the error. */
export function parseAddress(text: string, key = "address"): Address {
  return text.startsWith("unix:") ? { path: text.replace(/^unix:(?:\/\/)?/, "") } : parseHostPort(text, key);
}

export function parseHostPort(text: string, key = "address"): { host: string; port: number } {
  const [, bracketed, name, port] = /^(?:(?:\[([^\]]+)\]|([^:/[\]\s]*)):)?(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65535) {
    throw new OptionError(key, `${key} is "${text}"; it must be like "127.0.0.1:5580"`);
  }
  return { host: bracketed || name || DEFAULT_HOST, port: Number(port) };
}

export function formatAddress(address: Address): string {
  if ("path" in address) return `unix:${address.path}`;
  return `${address.host.includes(":") ? `[${address.host}]` : address.host}:${address.port}`;
}
