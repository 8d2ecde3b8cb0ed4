import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { batchingOptions } from "../batching.ts";
import { defineOutput, linesOf, Refused, type Sink, type Verdict } from "../sink.ts";
import { HttpClient } from "./client.ts";
import { AUTH_OPTIONS, clientOptions, parseUrl } from "./options.ts";
import { type Reply, STATUS_RULES } from "./reply.ts";

export const spec = defineOutput({
  name: "elasticsearch",
  summary: "Stores messages in Elasticsearch or OpenSearch, through the bulk API.",
  details: `The index and the document are set in \`[encoders_elasticsearch]\`. Delivery is at least once, and a document's
id is its \`Uuid\`, so a repeat in the same index is stored once. This output has met only a stand-in for the server.

| A document's result | It is |
|---|---|
| 2xx; or 409, since it is there already | Delivered |
| 400, as for a value that does not fit its mapping; 413 | A dead letter, with the server's reason |
| Anything else, such as 429; or 400 for a closed index, a missing pipeline or too many shards | Sent again, without the others |

For a request as a whole: ${STATUS_RULES.replace("After", "after")}`,
  module: "encoders.elasticsearch",
  options: {
    url: option.list(
      'A node, as in `"https://es.example.com:9200"`, or several. After a failure the next one is used.',
      option.string(""),
      { required: true },
    ),
    api_key: option.string("An API key, in its encoded form.", { secret: true }),
    ...AUTH_OPTIONS,
    ...clientOptions("none"),
    // The server's own default limit for a request is 100 MB.
    ...batchingOptions({ batch_bytes: "4MiB", flush_interval: "1s", timeout: "90s" }, { batch_bytes: "90MiB" }),
  },
});

type Options = OptionValues<typeof spec.options>;

interface Problem {
  type?: string;
  reason?: string;
  caused_by?: Problem;
}

interface Result {
  status?: number;
  error?: Problem | string;
}

const HEADERS = { "content-type": "application/x-ndjson" };
const MAX_REPLY_BYTES = 8 << 20;
/** The server says 400 for these too, though no document is to blame. */
const NOT_THE_DOCUMENT =
  /^index_closed_exception|^illegal_argument_exception: pipeline with id|^validation_exception.*shards/;

export function check(options: Options): void {
  open(options);
}

export function open(options: Options): Sink {
  const nodes = options.url.map((url) => new HttpClient(bulkUrlOf(url), options));
  let turn = 0;
  return {
    async send(items, signal) {
      // The turn passes first: after a timeout, the next call may come before this one has ended.
      const own = turn++;
      const request = { headers: HEADERS, body: linesOf(items), signal, maxReplyBytes: MAX_REPLY_BYTES };
      const reply = await nodes[own % nodes.length]!.send(request);
      if (!reply.isSuccess) throw reply.failure();
      const verdicts = resultsOf(reply, items.length).map((result) => verdictOf(result, reply));
      turn = own;
      return verdicts;
    },
    close() {
      for (const node of nodes) node.close();
    },
  };
}

function bulkUrlOf(text: string): URL {
  const url = parseUrl(text);
  url.pathname = url.pathname.replace(/(?:\/_bulk)?\/?$/, "/_bulk");
  url.searchParams.set("filter_path", "items.*.status,items.*.error");
  return url;
}

function resultsOf(reply: Reply, count: number): Result[] {
  if (!reply.content) throw new Refused(`the reply of ${reply.origin} is too long to read`);
  const text = reply.content.toString();
  try {
    const results: Result[] = JSON.parse(text).items.map((item: object) => Object.values(item)[0]);
    if (results.length === count && results.every(({ status }) => typeof status === "number")) return results;
  } catch {
    // A proxy's page, say. It is told below.
  }
  throw new Error(`${reply.origin} did not answer with a result for each of ${count} documents: ${reply.quote(text)}`);
}

function verdictOf({ status, error }: Result, reply: Reply): Verdict {
  if (status! < 300 || status === 409) return undefined;
  const words = wordsOf(error);
  const reason = `${reply.origin} answered ${status} for a document: ${reply.quote(words)}`;
  return (status === 400 || status === 413) && !NOT_THE_DOCUMENT.test(words) ? { refused: reason } : { retry: reason };
}

function wordsOf(error: Result["error"]): string {
  if (typeof error !== "object" || error === null) return String(error ?? "no reason given");
  return [error.type, error.reason, error.caused_by?.reason].filter(Boolean).join(": ");
}
