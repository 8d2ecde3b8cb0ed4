/** The page's API in the supervisor: it checks each request, and hands it to a process. */
import { type Options, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { validate } from "../../sandbox-api/spec/validate.ts";
import { type Exchange, HttpError, sendText } from "../admin/route.ts";
import { STAGES } from "../config/sandbox-keys.ts";
import { ErrandProcess } from "./errand-process.ts";
import type { Errands } from "./errands.ts";

const MAX_BODY_BYTES = 1 << 20;

const TAIL_KEYS = {
  matcher: option.string("", { default: "TRUE" }),
  queue: option.choice("", ["input", "analysis", "both"], { default: "both" }),
  limit: option.integer("", { default: 100, min: 1, max: 500 }),
  cursor: option.string(""),
};

const RUN_KEYS = {
  stage: option.choice("", STAGES, { required: true }),
  config: option.string("", { required: true }),
  files: option.table("", option.string(""), { default: {} }),
  sandbox: option.string(""),
  lines: option.string(""),
  through: option.string(""),
  last: option.integer("", { default: 10_000, min: 1, max: 1_000_000 }),
};

const reading = new ErrandProcess({ seconds: 30, count: 32, advice: "try again" });
const tailing = new ErrandProcess({ seconds: 10, count: 8, advice: "make the matcher simpler" });
const trying = new ErrandProcess({ seconds: 30, count: 3, advice: "run it over less, or make the script faster" });

export function payloads(exchange: Exchange): Promise<void> {
  return relay(exchange, reading, "payloads", exchange.url.searchParams.get("cursor") ?? undefined);
}

export function source(exchange: Exchange): Promise<void> {
  const sandbox = exchange.url.searchParams.get("sandbox");
  if (!sandbox) throw new HttpError(400, "name a sandbox, as in ?sandbox=input.web");
  return relay(exchange, reading, "source", sandbox);
}

export function modules(exchange: Exchange): Promise<void> {
  return relay(exchange, reading, "modules", undefined);
}

export async function tail(exchange: Exchange): Promise<void> {
  return relay(exchange, tailing, "tail", await bodyOf(exchange, TAIL_KEYS));
}

export async function workbench(exchange: Exchange): Promise<void> {
  return relay(exchange, trying, "run", await bodyOf(exchange, RUN_KEYS));
}

async function relay<Name extends keyof Errands>(
  { host, response }: Exchange,
  process: ErrandProcess,
  name: Name,
  argument: Errands[Name],
): Promise<void> {
  const { status, text } = await process.ask({ name, argument, host });
  if (status !== 200) throw new HttpError(status, text);
  sendText(response, `${text}\n`, "application/json");
}

async function bodyOf<O extends Options>({ request }: Exchange, keys: O): Promise<OptionValues<O>> {
  // No other site's form can send this type.
  if (!/^application\/json\b/i.test(request.headers["content-type"] ?? ""))
    throw new HttpError(415, "send the body as application/json");
  const chunks: Buffer[] = [];
  let size = 0;
  let body: unknown;
  try {
    for await (const chunk of request) {
      size += chunk.length;
      if (size <= MAX_BODY_BYTES) chunks.push(chunk);
    }
    body = JSON.parse(Buffer.concat(chunks).toString());
  } catch {}
  if (size > MAX_BODY_BYTES) throw new HttpError(413, "the request is larger than 1 MiB");
  if (typeof body !== "object" || body === null || Array.isArray(body))
    throw new HttpError(400, "the body must be a JSON object");
  const { values, problems } = validate(keys, body);
  if (problems.length > 0) throw new HttpError(400, problems.map(({ message }) => message).join("\n"));
  return values;
}
