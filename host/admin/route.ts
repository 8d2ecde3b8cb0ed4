/** What a route of the admin server is given, and how it answers. `routes.ts` lists them. */
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import type { HostConfig } from "../config/host-config.ts";
import type { Log } from "../log.ts";
import type { Roster } from "../supervisor/roster.ts";
import type { Status } from "./status.ts";

/** The host, as routes see it. Its config and its plans hold secrets; its status holds none. */
export interface Observed {
  host: HostConfig;
  roster: Roster;
  log: Log;
  status(): Status;
}

export interface Exchange extends Observed {
  request: IncomingMessage;
  response: ServerResponse;
  url: URL;
}

export interface Route {
  /** A final `*` stands for any rest. */
  path: string;
  /** By default GET, which takes HEAD too. */
  method?: "POST";
  /** It tells nothing of the pipeline, so anyone may ask. */
  isOpen?: boolean;
  handle(exchange: Exchange): void | Promise<void>;
}

/** Thrown by a route, it is the answer. So is a `UserError`, with status 400. */
export class HttpError extends Error {
  readonly status: number;
  readonly headers: OutgoingHttpHeaders;

  constructor(status: number, message: string, headers: OutgoingHttpHeaders = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

export function sendText(response: ServerResponse, text: string, type = "text/plain; charset=utf-8"): void {
  response.setHeader("content-type", type).end(text);
}

export function sendJson(response: ServerResponse, value: unknown): void {
  sendText(response, `${JSON.stringify(value)}\n`, "application/json");
}
