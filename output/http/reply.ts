/** What a server's answer means for the messages that were sent. */

import { type IncomingHttpHeaders, type IncomingMessage, STATUS_CODES } from "node:http";
import { unescape as decodePercents } from "node:querystring";
import { retryAfterMs } from "../../host/net/retry-after.ts";
import { masked } from "../../host/plan/secrets.ts";
import { Refused, RetryAfter } from "../sink.ts";
import type { ClientOptions, Headers } from "./options.ts";

/** These blame what was sent. Any other failure is the server's or the config's, and may pass. */
const REFUSALS = [400, 409, 413, 422];
const EXCERPT = 300;
/** A shorter part of a URL or a header, such as "v1" or "Bearer", is no secret, and masking it would garble a reason. */
const MIN_PART = 8;

/** For the manual of each output. */
export const STATUS_RULES = `After ${REFUSALS.slice(0, -1).join(", ")} or ${REFUSALS.at(-1)} a batch is halved until the messages at fault are alone, and those become
dead letters. After any other failure it is sent again, no sooner than \`Retry-After\` says. No redirect is followed.`;

export class Reply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** Absent if it was too long to read. */
  readonly content: Buffer | undefined;
  /** All of a URL that may be shown: a webhook's path is its password. */
  readonly origin: string;
  private readonly secrets: () => string[];

  constructor(origin: string, response: IncomingMessage, content: Buffer | undefined, secrets: () => string[]) {
    this.status = response.statusCode!;
    this.headers = response.headers;
    this.content = content;
    this.origin = origin;
    this.secrets = secrets;
  }

  get isSuccess(): boolean {
    return this.status >= 200 && this.status < 300;
  }

  /** What `send` throws for a reply that is no success. `detail` is the server's own words. */
  failure(detail = this.content?.toString() ?? ""): Error {
    const { status } = this;
    const words = status >= 300 && status < 400 ? "redirects are not followed; set the final URL" : this.quote(detail);
    const text = `${this.origin} answered ${status} ${STATUS_CODES[status] ?? ""}`.trim() + (words && `: ${words}`);
    if (REFUSALS.includes(status)) return new Refused(text);
    const delayMs = retryAfterMs(this.headers["retry-after"]);
    return delayMs === undefined ? new Error(text) : new RetryAfter(text, delayMs);
  }

  /** A server's words, fit to show. They are masked first, since a secret that is cut in two would not be found. */
  quote(words: string): string {
    const line = masked(words, this.secrets()).replace(/\s+/g, " ").trim();
    return line.length > EXCERPT ? `${line.slice(0, EXCERPT).toWellFormed()}…` : line;
  }
}

/** The secrets of a request in each form in which a server may repeat them. */
export function secretsOf(url: URL, headers: Headers, { password = "", bearer_token = "" }: ClientOptions): string[] {
  const { "content-type": _type, ...others } = headers;
  const parts = [
    ...`${url.pathname}${url.search}`.split(/[/?&=]/),
    ...Object.values(others).flatMap((value) => [value, ...value.split(/[\s,;]+/)]),
  ];
  return [...parts.filter(({ length }) => length >= MIN_PART), url.password, password, bearer_token]
    .flatMap((secret) => [secret, decodePercents(secret)])
    .flatMap((secret) => [secret, JSON.stringify(secret).slice(1, -1), encodeURIComponent(secret.toWellFormed())])
    .filter(({ length }) => length >= MIN_PART / 2);
}
