import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { batchingOptions } from "../batching.ts";
import { defineOutput, type Sink, SinkClosed, type SinkContext } from "../sink.ts";
import { HttpClient } from "./client.ts";
import { AUTH_OPTIONS, clientOptions, parseUrl } from "./options.ts";
import { partialSuccessOf, statusMessageOf } from "./otlp-reply.ts";
import { STATUS_RULES } from "./reply.ts";

export const spec = defineOutput({
  name: "otlp",
  summary: "Sends messages as OpenTelemetry logs, in protobuf over HTTP.",
  details: `Delivery is at least once; the attribute \`log.record.uid\` is the \`Uuid\`. The resource is set in
\`[encoders_otlp]\`. This output has met only a stand-in for a collector.

${STATUS_RULES}

A server may take a batch but for some of its records, without saying which. Such a batch is never sent again by itself.`,
  module: "encoders.otlp",
  options: {
    url: option.string('As in `"http://127.0.0.1:4318"`. One without a path gets `/v1/logs`.', { required: true }),
    partial_success: option.choice(
      "What becomes of a batch of which the server has rejected a part. As dead letters nothing is lost, but to send them again repeats the rest.",
      ["dead_letter", "log"],
      { default: "dead_letter" },
    ),
    ...AUTH_OPTIONS,
    ...clientOptions("gzip"),
    ...batchingOptions({ flush_interval: "1s" }),
  },
});

type Options = OptionValues<typeof spec.options>;

const PROTOBUF = "application/x-protobuf";

export function check(options: Options): void {
  clientFor(options);
}

export function open(options: Options, { log }: SinkContext): Sink {
  const client = clientFor(options);
  return {
    async send(items, signal) {
      // Protobuf merges messages that follow one another, so requests of one record each add up to one request.
      const body = Buffer.concat(items.map(({ data }) => bytesOf(data)));
      const reply = await client.send({ headers: { "content-type": PROTOBUF }, body, signal });
      const type = reply.headers["content-type"] ?? "";
      const answer = type.includes("protobuf") ? reply.content : undefined;
      if (!reply.isSuccess) throw reply.failure(answer && statusMessageOf(answer));
      if (type.startsWith("text/html")) throw new Error(`${reply.origin} answered with a web page; check the url`);
      const { rejected, message } = partialSuccessOf(answer ?? Buffer.alloc(0));
      if (rejected === 0) {
        if (message) log("warn", `${reply.origin} says: ${reply.quote(message)}`);
        return [];
      }
      const refused = `${reply.origin} rejected ${rejected} of a batch of ${items.length}: ${reply.quote(message) || "no reason given"}`;
      if (rejected >= items.length || options.partial_success === "dead_letter") return items.map(() => ({ refused }));
      log("error", refused);
      return [];
    },
    close: () => client.close(),
  };
}

function clientFor(options: Options): HttpClient {
  const url = parseUrl(options.url);
  if (url.pathname === "/") url.pathname = "/v1/logs";
  return new HttpClient(url, options);
}

function bytesOf(data: string | Uint8Array): Uint8Array {
  if (typeof data === "string")
    throw new SinkClosed("its encoder gives text; OTLP needs protobuf, as encoders.otlp gives");
  return data;
}
