/** One script's HTTP requests. Redirects are followed here, so that each step is checked. */
import http from "node:http";
import https from "node:https";
import { type Duplex, pipeline, type Readable } from "node:stream";
import zlib from "node:zlib";
import type { Data, HttpResponse } from "../../sandbox-api/io/types.ts";
import { type Claim, ownBytes } from "./budget.ts";
import { withDeadline } from "./deadline.ts";
import { IoError } from "./io-error.ts";
import type { NetGrants } from "./net-grants.ts";
import { type ParametersOf, tlsOptionsOf } from "./parameters.ts";

const REDIRECTS = [301, 302, 303, 307, 308];
/** Any other header may be a credential, as `X-Api-Key` is, and so does not go on to another origin. */
const HARMLESS_HEADER = /^(?:accept(?:-encoding|-language)?|content-(?:type|encoding)|range|user-agent)$/;
const FRAMING_HEADER = /^(?:content-length|transfer-encoding|connection|upgrade|expect)$/;
const MAX_IDLE_SOCKETS = 16;
/** Less than the 5 s after which many servers close an idle connection. */
const IDLE_MS = 4000;

type Headers = { [name: string]: string };
type Answer = Omit<HttpResponse, "text" | "json">;

interface Step extends Pick<ParametersOf<"http">, "method" | "tls"> {
  url: URL;
  headers: Headers;
  body: Data;
}

export class HttpClient {
  private readonly grants: NetGrants;
  private readonly agents = new Map<string, http.Agent>([
    ["http:", pooled(http.Agent)],
    ["https:", pooled(https.Agent)],
  ]);

  constructor(grants: NetGrants) {
    this.grants = grants;
  }

  request(parameters: ParametersOf<"http">, body: Data, claim: Claim): Promise<Answer> {
    const { method, tls, timeout, max_redirects } = parameters;
    const given = Object.entries(parameters.headers).map(([name, value]) => [name.toLowerCase(), value]);
    const headers = only(Object.fromEntries(given), (name) => !FRAMING_HEADER.test(name));
    let step: Step = { url: urlOf(parameters.url), method: method.toUpperCase(), headers, body, tls };
    return withDeadline(timeout, async (signal) => {
      for (let redirects = 0; ; redirects++) {
        const response = await this.send(step, signal);
        const { location } = response.headers;
        if (max_redirects === 0 || location === undefined || !REDIRECTS.includes(response.statusCode!)) {
          return answerOf(response, step, claim);
        }
        response.destroy();
        if (redirects === max_redirects) throw new IoError("EINVAL", `more than ${max_redirects} redirects`);
        step = redirected(step, response.statusCode!, urlOf(location, step.url));
      }
    });
  }

  close(): void {
    for (const agent of this.agents.values()) agent.destroy();
  }

  private send({ url, method, headers, body, tls }: Step, signal: AbortSignal): Promise<http.IncomingMessage> {
    const isSecure = url.protocol === "https:";
    const { host, port } = this.grants.check({
      host: url.hostname.replace(/^\[|\]$/g, ""),
      port: Number(url.port || (isSecure ? 443 : 80)),
    });
    const length = body.length > 0 ? { "content-length": Buffer.byteLength(body) } : {};
    const options = {
      ...(isSecure ? tlsOptionsOf(tls) : {}),
      hostname: host,
      port,
      method,
      headers: { "user-agent": "hindcast", "accept-encoding": "gzip", ...headers, ...length },
      agent: this.agents.get(url.protocol),
      signal,
    };
    return new Promise((resolve, reject) => {
      const request = (isSecure ? https : http).request(url, options, resolve);
      request.on("error", reject).on("close", () => reject(new Error("the connection ended without an answer")));
      request.end(body);
    });
  }
}

/** An agent's own bound is for each host, and a wildcard grants any number of those. */
function pooled(Agent: typeof http.Agent): http.Agent {
  class Bounded extends Agent {
    override keepSocketAlive(socket: Duplex): unknown {
      return (
        Object.values(this.freeSockets).flat().length < MAX_IDLE_SOCKETS && (super.keepSocketAlive(socket) as unknown)
      );
    }
  }
  return new Bounded({ keepAlive: true, timeout: IDLE_MS });
}

function urlOf(text: string, base?: URL): URL {
  const url = URL.parse(text, base?.href);
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  throw new IoError("EINVAL", `${base ? "a redirect's" : "the"} URL must be like "https://example.com/path"`);
}

function only(headers: Headers, isKept: (name: string) => boolean): Headers {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => isKept(name)));
}

function redirected(step: Step, status: number, url: URL): Step {
  let next = { ...step, url };
  if (status === 303 ? step.method !== "HEAD" : status < 303 && step.method === "POST") {
    next = { ...next, method: "GET", body: "", headers: only(next.headers, (name) => !name.startsWith("content-")) };
  }
  if (url.origin === step.url.origin) return next;
  const tls = { ...step.tls, cert: undefined, key: undefined, server_name: undefined };
  return { ...next, tls, headers: only(next.headers, (name) => HARMLESS_HEADER.test(name)) };
}

async function answerOf(response: http.IncomingMessage, { url, method }: Step, claim: Claim): Promise<Answer> {
  const status = response.statusCode!;
  const isEmpty = method === "HEAD" || status === 204 || status === 304 || response.headers["content-length"] === "0";
  const isPacked = response.headers["content-encoding"] === "gzip" && !isEmpty;
  const source: Readable = isPacked ? pipeline(response, zlib.createGunzip(), () => {}) : response;
  const chunks: Uint8Array[] = [];
  for await (const chunk of source) {
    await claim(chunk.length);
    chunks.push(chunk);
  }
  const headers = Object.entries(response.headersDistinct).map(([name, values]) => [name, values!.join(", ")]);
  const ok = status >= 200 && status < 300;
  return { status, ok, url: url.href, headers: Object.fromEntries(headers), body: ownBytes(chunks) };
}
