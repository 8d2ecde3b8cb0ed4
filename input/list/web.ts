/** Objects behind http and https URLs. Unlike `fetch`, Node's own client hands over the bytes as they are stored. */
import http from "node:http";
import https from "node:https";
import type { ConnectionOptions } from "node:tls";
import { retryAfterMs } from "../../host/net/retry-after.ts";
import { Denied, failureOf, type Item, nothingAt, startOf } from "./item.ts";

const MAX_REDIRECTS = 5;
const MAX_WAIT_MS = 60_000;
/** What S3, Google and Azure add to a URL to sign it. */
const SIGNING = /^(?:x-amz-.*|x-goog-.*|awsaccesskeyid|googleaccessid|signature|expires|sig)$/i;

export interface WebOptions {
  headers: { [name: string]: string };
  tls: ConnectionOptions | undefined;
  /** Only these get the headers. A manifest or a redirect may name any server. */
  trustedOrigins: Set<string>;
}

export function webItem(url: URL, options: WebOptions): Item {
  return {
    name: withoutSecrets(url),
    async open(offset, signal) {
      const response = await get(url, offset, options, signal);
      const { statusCode = 0, statusMessage, headers } = response;
      if (statusCode !== 200 && statusCode !== 206) {
        response.destroy();
        if (statusCode === 416 && offset > 0) return nothingAt(offset);
        const waitMs = Math.min(retryAfterMs(headers["retry-after"]) ?? 0, MAX_WAIT_MS);
        throw failureOf(statusCode, `the server answered ${statusCode} ${statusMessage}`, waitMs);
      }
      const start = statusCode === 206 ? startOf(headers["content-range"]) : 0;
      if (start > offset) throw new Denied("the server sent another range than it was asked for");
      const modifiedAt = Date.parse(headers["last-modified"] ?? "");
      return {
        start,
        chunks: response,
        version: headers.etag ?? (modifiedAt ? `${headers["content-length"]} ${modifiedAt}` : undefined),
        modifiedAt: modifiedAt ? new Date(modifiedAt) : undefined,
      };
    },
  };
}

export function withoutSecrets(url: URL): string {
  const query = url.search.slice(1).split("&");
  const kept = query.filter((pair) => pair !== "" && !SIGNING.test(pair.split("=")[0]!));
  return url.origin + url.pathname + (kept.length > 0 ? `?${kept.join("&")}` : "");
}

async function get(
  first: URL,
  offset: number,
  options: WebOptions,
  signal: AbortSignal,
): Promise<http.IncomingMessage> {
  for (let url = first, redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const headers = {
      ...(options.trustedOrigins.has(url.origin) && options.headers),
      "accept-encoding": "identity",
      ...(offset > 0 && { range: `bytes=${offset}-` }),
    };
    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      (url.protocol === "https:" ? https : http)
        .get(url, { ...options.tls, headers, signal }, resolve)
        .on("error", reject);
    });
    const { location } = response.headers;
    if (![301, 302, 303, 307, 308].includes(response.statusCode!) || !location) return response;
    response.destroy();
    const next = URL.parse(location, url.href);
    if (!next || ![url.protocol, "https:"].includes(next.protocol))
      throw new Denied(`it redirects to what is no ${url.protocol.slice(0, -1)} URL`);
    url = next;
  }
  throw new Denied(`it redirects more than ${MAX_REDIRECTS} times`);
}
