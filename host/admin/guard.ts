/** Who may ask what at `[admin] listen`. A web page on another site can make the user's browser send requests there. */
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import net from "node:net";
import { HttpError } from "./route.ts";

export interface Policy {
  isLoopback: boolean;
  token: string | undefined;
  /** Besides IP addresses and `localhost`, which no other site can point at this host. */
  names: string[];
}

export function isLoopback(address: string): boolean {
  return address === "::1" || /^(?:::ffff:)?127\./.test(address);
}

/** Throws unless the request may go on. */
export function guard({ host = "", origin, authorization }: IncomingHttpHeaders, policy: Policy): void {
  const name = /^(?:\[([^\]]+)\]|([^:]+?))\.?(?::\d+)?$/.exec(host.toLowerCase())?.slice(1).join("") ?? "";
  if (!net.isIP(name) && name !== "localhost" && !policy.names.some((known) => known.toLowerCase() === name)) {
    throw new HttpError(403, "the Host header names another host; if it is this one, add it to [admin] allowed_hosts");
  }
  if (origin !== undefined && URL.parse(origin)?.host !== host.toLowerCase()) {
    throw new HttpError(403, "the Origin header names another site");
  }
  if (!policy.token) {
    if (!policy.isLoopback) throw new HttpError(403, "on this address, all but the health checks need [admin] token");
  } else if (!timingSafeEqual(digestOf(tokenIn(authorization)), digestOf(policy.token))) {
    // A browser then asks for a password, and sends it with all that the page fetches.
    const challenge = { "www-authenticate": 'Basic realm="hindcast", charset="UTF-8"' };
    throw new HttpError(401, "send [admin] token as a bearer token, or as the password of any user", challenge);
  }
}

function tokenIn(authorization = ""): string {
  const [, scheme = "", value = ""] = /^(bearer|basic) +(.*)$/i.exec(authorization) ?? [];
  if (scheme.toLowerCase() !== "basic") return value;
  const pair = Buffer.from(value, "base64").toString();
  return pair.slice(pair.indexOf(":") + 1);
}

function digestOf(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}
