/** Takes each request whole or not at all, and answers it. */
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Facts, Intake } from "../intake.ts";
import { peerFacts } from "../net/listener.ts";
import type { Losses } from "../net/losses.ts";
import { checkBody, chunksOf, type Hold, readBody } from "./body.ts";
import { jsonAsLines } from "./json-lines.ts";
import { Rejection } from "./rejection.ts";

/** What a request costs in memory before it has a body. One connection may send many without waiting. */
const REQUEST_BYTES = 8 << 10;
const JSON_TYPE = /^application\/(?:[\w.-]+\+)?json\s*(?:;|$)/i;

export interface Rules {
  format: "auto" | "lines" | "json";
  bearer_token: string[] | undefined;
  max_body_size: number;
  max_buffer_size: number;
  idle_timeout: number;
}

export class Receiver {
  private readonly rules: Rules;
  private readonly intake: Intake<never>;
  private readonly losses: Losses;
  private readonly tokens: Buffer[] | undefined;
  private readonly committing = new Set<Promise<void>>();
  private heldBytes = 0;
  private failure: unknown;

  constructor(rules: Rules, intake: Intake<never>, losses: Losses) {
    this.rules = rules;
    this.intake = intake;
    this.losses = losses;
    this.tokens = rules.bearer_token?.map(digestOf);
  }

  /** With `isAsking`, the sender waits for leave to send its body. */
  async answer(request: IncomingMessage, response: ServerResponse, isAsking: boolean): Promise<void> {
    let own = 0;
    const hold: Hold = (bytes) => {
      // A request that is alone is bounded by max_body_size, and must not be put off for ever.
      if (this.heldBytes + bytes > this.rules.max_buffer_size && this.heldBytes > own) {
        throw new Rejection(429, "other requests fill max_buffer_size");
      }
      own += bytes;
      this.heldBytes += bytes;
    };
    try {
      this.admit(request);
      hold(REQUEST_BYTES);
      if (isAsking) response.writeContinue();
      if (await this.store(request, hold)) response.writeHead(204).end();
    } catch (error) {
      if (!(error instanceof Rejection)) this.failure ??= error;
      this.reject(request, response, error instanceof Rejection ? error : new Rejection(503, "the input has failed"));
    } finally {
      this.heldBytes -= own;
    }
  }

  /** Resolves when the requests that were being committed have their answers. It throws what kept one from its commit. */
  async finish(): Promise<void> {
    await Promise.allSettled(this.committing);
    await new Promise(setImmediate);
    if (this.failure) throw this.failure;
  }

  private admit(request: IncomingMessage): void {
    if (!this.isAuthorized(request)) {
      throw new Rejection(401, "the bearer token is missing or wrong", { "www-authenticate": "Bearer" });
    }
    if (request.method !== "POST" && request.method !== "PUT") {
      throw new Rejection(405, "the method must be POST or PUT", { allow: "POST, PUT" });
    }
    checkBody(request, this.rules.max_body_size);
    this.checkRoom();
  }

  /** Digests have one length, so the time shows neither a token's length nor how much of it was right. */
  private isAuthorized({ headers }: IncomingMessage): boolean {
    if (!this.tokens) return true;
    const shown = digestOf(/^bearer +(\S+)$/i.exec(headers.authorization ?? "")?.[1] ?? "");
    return this.tokens.filter((token) => timingSafeEqual(token, shown)).length > 0;
  }

  private checkRoom(): void {
    if (this.intake.signal.aborted) throw new Rejection(503, "the input is stopping", { connection: "close" });
    if (this.intake.isFull) throw new Rejection(503, "the journal is full");
  }

  /** Returns whether the whole request came. */
  private async store(request: IncomingMessage, hold: Hold): Promise<boolean> {
    const { format, max_body_size, idle_timeout } = this.rules;
    const facts = factsOf(request);
    const body = await readBody(request, max_body_size, hold);
    if (!body) return false;
    this.checkRoom();
    const framer = this.intake.framer();
    const isJson = format === "auto" ? JSON_TYPE.test(request.headers["content-type"] ?? "") : format === "json";
    const chunks = chunksOf(isJson && framer.type === "lines" ? jsonAsLines(body) : body, framer, hold);
    // From here the silence is ours. A sender that was cut off would send again what is about to be stored.
    request.socket.setTimeout(0);
    const committed = this.intake.commitWhole(chunks, facts);
    this.committing.add(committed);
    await committed.finally(() => this.committing.delete(committed));
    request.socket.setTimeout(idle_timeout * 1000);
    return true;
  }

  private reject(request: IncomingMessage, response: ServerResponse, { status, message, headers }: Rejection): void {
    this.losses.add(`requests that were answered ${status}`, 1, message);
    response.writeHead(status, { ...headers, "content-type": "text/plain; charset=utf-8" }).end(`${message}\n`);
    // Closing with bytes unread would reset the connection, and the sender might never see the answer.
    request.resume();
  }
}

function factsOf({ socket, url, headers }: IncomingMessage): Facts {
  return {
    ...peerFacts(socket.remoteAddress, socket.remotePort),
    path: url?.split("?", 1)[0],
    user_agent: headers["user-agent"],
  };
}

function digestOf(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}
