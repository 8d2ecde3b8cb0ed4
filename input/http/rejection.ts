import type { OutgoingHttpHeaders } from "node:http";

/** Why a request is not taken, as its sender is told. Nothing of it has been stored. */
export class Rejection extends Error {
  readonly status: number;
  readonly headers: OutgoingHttpHeaders;

  constructor(status: number, message: string, headers: OutgoingHttpHeaders = {}) {
    super(message);
    this.status = status;
    this.headers = status === 429 || status === 503 ? { "retry-after": "1", ...headers } : headers;
  }
}
