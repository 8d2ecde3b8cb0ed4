/** Sends requests to one server over a connection that it keeps. It follows no redirect, and never tries again by itself. */
import http from "node:http";
import https from "node:https";
import { promisify } from "node:util";
import zlib from "node:zlib";
import { clientTls } from "../../host/net/tls.ts";
import { causeOf } from "../../host/user-error.ts";
import { OptionError } from "../../sandbox-api/spec/option.ts";
import { type ClientOptions, type Headers, headersOf } from "./options.ts";
import { Reply, secretsOf } from "./reply.ts";

const gzip = promisify(zlib.gzip);

/** Many servers close an idle connection after 5 s, and a request that crosses their closing fails. */
const IDLE_MS = 4000;
const MAX_REPLY_BYTES = 64 << 10;

export interface Request {
  method?: string;
  /** The config's take their place. */
  headers: Headers;
  body: Uint8Array;
  signal: AbortSignal;
  maxReplyBytes?: number;
  /** Besides those of the URL and the config. */
  secrets?: string[];
}

export class HttpClient {
  private readonly url: URL;
  private readonly options: ClientOptions;
  private readonly headers: Headers;
  private readonly agent: http.Agent;

  /** It throws an `OptionError` for options that do not fit, and connects to nothing. */
  constructor(url: URL, options: ClientOptions) {
    const isSecure = url.protocol === "https:";
    if (options.tls && !isSecure) throw new OptionError("tls", `tls has no effect on ${url.origin}; use https://`);
    const pool = { keepAlive: true, timeout: IDLE_MS };
    this.url = url;
    this.options = options;
    this.headers = headersOf(options, url);
    this.agent = isSecure
      ? new https.Agent({ ...pool, ...(options.tls && clientTls(options.tls)) })
      : new http.Agent(pool);
  }

  async send({ method = "POST", signal, maxReplyBytes = MAX_REPLY_BYTES, ...request }: Request): Promise<Reply> {
    const { url, agent, options } = this;
    const isGzip = options.compression === "gzip";
    const body = isGzip ? await gzip(request.body) : request.body;
    const headers = {
      "user-agent": "hindcast",
      ...request.headers,
      ...this.headers,
      ...(isGzip && { "content-encoding": "gzip" }),
      "content-length": body.length,
    };
    // Node would decode the URL's credentials by itself, and throw at a stray percent sign.
    const target = url.origin + url.pathname + url.search;
    const outgoing = (agent instanceof https.Agent ? https : http).request(target, { method, headers, agent, signal });
    try {
      const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
        outgoing.on("response", resolve).on("error", reject).end(body);
      });
      const content = await contentOf(response, maxReplyBytes);
      const secrets = () => [...secretsOf(url, this.headers, options), ...(request.secrets ?? [])];
      return new Reply(url.origin, response, content, secrets);
    } catch (error) {
      throw new Error(`${url.origin}: ${causeOf(error)}`);
    } finally {
      // A server may answer, and stop reading, before the body is out.
      if (!outgoing.writableFinished) outgoing.destroy();
    }
  }

  close(): void {
    this.agent.destroy();
  }
}

/** Nothing if it is too long. That closes the connection. */
async function contentOf(response: http.IncomingMessage, maxBytes: number): Promise<Buffer | undefined> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of response) {
    size += piece.length;
    if (size > maxBytes) return undefined;
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}
