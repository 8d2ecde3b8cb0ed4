import { retryAfterMs } from "../../host/net/retry-after.ts";
import { clientTls } from "../../host/net/tls.ts";
import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { batchingOptions } from "../batching.ts";
import { defineOutput, type Item, Refused, RetryAfter, type Sink } from "../sink.ts";
import { HttpClient } from "./client.ts";
import { clientOptions, headersOf } from "./options.ts";
import type { Reply } from "./reply.ts";
import { DSN_FORM, type Dsn, parseDsn } from "./sentry-dsn.ts";

export const spec = defineOutput({
  name: "sentry",
  summary: "Sends each message to Sentry as an event.",
  details: `Choose the messages with \`message_matcher\`, as in \`"Severity <= 3"\`, and shape the event in
\`[encoders_sentry]\`. Delivery is at least once, and a repeat has the same event id. Under a rate limit, as
\`X-Sentry-Rate-Limits\` or \`Retry-After\` tell it, messages wait in the journal, those for other projects too. An event
that the server refuses is a dead letter. This output has met only a stand-in for Sentry.

With \`allowed_hosts\`, a message may name its own project in \`Fields[dsn]\`, as Metlog's Raven client does. If that DSN is
malformed, is of another host, or is answered with a redirect or any 4xx but 408 and 429, the message is a dead letter.`,
  module: "encoders.sentry",
  options: {
    dsn: option.string(`The project's DSN, as in \`"${DSN_FORM}"\`.`, { secret: true }),
    allowed_hosts: option.list(
      'The hosts that a message\'s own DSN may have: `"sentry.example.com"`, or with a port that is not the usual one, `"10.0.0.7:9000"`.',
      option.string(""),
      { default: [] },
    ),
    ...clientOptions("gzip"),
    timeout: batchingOptions().timeout,
  },
});

type Options = OptionValues<typeof spec.options>;

/** Messages can name any number of projects. */
const MAX_PROJECTS = 100;
/** What Sentry's own clients wait after a 429 that names no time. */
const DEFAULT_LIMIT_MS = 60_000;
const MAX_LIMIT_MS = 3_600_000;
/** The kinds of data that an event may count as. An empty list stands for all. */
const CATEGORIES = ["", "default", "error"];

interface Project {
  dsn: Dsn;
  client: HttpClient;
  limitedUntil: number;
}

export function check(options: Options): void {
  const { dsn, allowed_hosts, tls } = options;
  if (dsn === undefined && allowed_hosts.length === 0)
    throw new OptionError([], "give a dsn, or allowed_hosts, or both");
  const parsed = parseDsn(dsn);
  if (dsn !== undefined && !parsed) throw new OptionError("dsn", `dsn must be like "${DSN_FORM}"`);
  if (parsed) new HttpClient(parsed.url, options);
  else if (tls) clientTls(tls);
  headersOf(options, undefined);
  for (const [index, host] of allowed_hosts.entries()) {
    if (/[/@*?#]/.test(host) || !URL.canParse(`https://${host}`)) {
      throw new OptionError(["allowed_hosts", index], 'each of allowed_hosts must be like "host" or "host:port"');
    }
  }
}

export function open(options: Options): Sink {
  const configured = parseDsn(options.dsn);
  const projects = new Map<string, Project>();

  const dsnOf = ({ values: [named] }: Item): Dsn => {
    if (named === undefined || named === null || named === "" || named === options.dsn) {
      if (!configured) throw new Refused("the message has no Fields[dsn], and the config has no dsn");
      return configured;
    }
    const dsn = parseDsn(named);
    if (!dsn) throw new Refused(`Fields[dsn] is not like "${DSN_FORM}"`);
    const { protocol, host } = dsn.url;
    if (options.allowed_hosts.some((allowed) => new URL(`${protocol}//${allowed}`).host === host)) return dsn;
    throw new Refused(`the host of Fields[dsn], ${host}, is not in allowed_hosts`);
  };

  const projectOf = (dsn: Dsn): Project => {
    const name = `${dsn.url} ${dsn.auth}`;
    const tls = dsn.url.protocol === "https:" ? options.tls : undefined;
    const project = projects.get(name) ?? {
      dsn,
      client: new HttpClient(dsn.url, { ...options, tls }),
      limitedUntil: 0,
    };
    // The one that was used longest ago comes first.
    projects.delete(name);
    projects.set(name, project);
    if (projects.size > MAX_PROJECTS) {
      const [oldest] = projects.keys();
      projects.get(oldest!)!.client.close();
      projects.delete(oldest!);
    }
    return project;
  };

  return {
    takesOne: true,
    selectors: options.allowed_hosts.length > 0 ? ["Fields[dsn]"] : undefined,
    async send([item], signal) {
      const dsn = dsnOf(item!);
      await post(projectOf(dsn), item!, dsn !== configured, signal);
    },
    close() {
      for (const { client } of projects.values()) client.close();
    },
  };
}

async function post(project: Project, { data }: Item, isNamedByMessage: boolean, signal: AbortSignal): Promise<void> {
  const { url, auth, keys } = project.dsn;
  const waitMs = project.limitedUntil - Date.now();
  if (waitMs > 0) throw new RetryAfter(`${url.origin} has set a rate limit`, waitMs);
  const headers = { "content-type": "application/x-sentry-envelope", "x-sentry-auth": auth };
  const reply = await project.client.send({ headers, body: Buffer.from(data), signal, secrets: keys });
  const limitMs = Math.min(limitOf(reply), MAX_LIMIT_MS);
  project.limitedUntil = Date.now() + limitMs;
  if (reply.isSuccess) return;
  const failure = reply.failure();
  if (reply.status === 429) throw new RetryAfter(failure.message, limitMs);
  // Otherwise one message with a revoked key would hold up all others for ever.
  throw isNamedByMessage && reply.status < 500 && reply.status !== 408 ? new Refused(failure.message) : failure;
}

/** Any reply may have the header, with limits such as `60:error;security:key, 2700::organization`. */
function limitOf({ status, headers }: Reply): number {
  const delays = String(headers["x-sentry-rate-limits"] ?? "")
    .replaceAll(" ", "")
    .split(",")
    .map((limit) => limit.split(":"))
    .filter(([, categories = ""]) => categories.split(";").some((category) => CATEGORIES.includes(category)))
    .flatMap(([seconds]) => retryAfterMs(seconds) ?? []);
  if (delays.length > 0) return Math.max(...delays);
  return status === 429 ? (retryAfterMs(headers["retry-after"]) ?? DEFAULT_LIMIT_MS) : 0;
}
