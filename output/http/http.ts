import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { batchingOptions } from "../batching.ts";
import { defineOutput, type Item, linesOf, type Sink } from "../sink.ts";
import { HttpClient } from "./client.ts";
import { AUTH_OPTIONS, clientOptions, type Headers, parseUrl } from "./options.ts";
import { STATUS_RULES } from "./reply.ts";

export const spec = defineOutput({
  name: "http",
  summary: "Sends messages to a URL, one in each request or in batches.",
  details: `Delivery is at least once: a request counts when it is answered 2xx. With \`format = "single"\` it has the
message's \`Uuid\` as its \`Idempotency-Key\`, and \`batch_size\` has no effect. Logs show only the URL's host and port.

${STATUS_RULES}`,
  options: {
    url: option.string("Where to send.", { required: true, secret: true }),
    format: option.choice(
      "What a body holds: one record, as a webhook expects; a record on each line; or an array of records, which must be JSON.",
      ["single", "lines", "json_array"],
      { default: "single" },
    ),
    method: option.choice("Of each request.", ["POST", "PUT", "PATCH"], { default: "POST" }),
    content_type: option.string("The default is `application/json`, or for lines `application/x-ndjson`."),
    ...AUTH_OPTIONS,
    ...clientOptions("none"),
    ...batchingOptions(),
  },
});

type Options = OptionValues<typeof spec.options>;

const [OPEN, COMMA, CLOSE] = [Buffer.from("["), Buffer.from(","), Buffer.from("]")];

const BODIES: { [Format in Options["format"]]: (items: Item[]) => Uint8Array } = {
  single: ([item]) => Buffer.from(item!.data),
  lines: linesOf,
  json_array: (items) =>
    Buffer.concat([...items.flatMap(({ data }, index) => [index === 0 ? OPEN : COMMA, Buffer.from(data)]), CLOSE]),
};

export function check(options: Options): void {
  open(options);
}

export function open(options: Options): Sink {
  const { url, format, method } = options;
  const client = new HttpClient(parseUrl(url), options);
  const takesOne = format === "single";
  return {
    takesOne,
    selectors: takesOne ? ["Uuid"] : undefined,
    async send(items, signal) {
      const headers: Headers = { "content-type": format === "lines" ? "application/x-ndjson" : "application/json" };
      if (takesOne) headers["idempotency-key"] = keyOf(items[0]!);
      const reply = await client.send({ method, headers, body: BODIES[format](items), signal });
      if (!reply.isSuccess) throw reply.failure();
    },
    close: () => client.close(),
  };
}

/** What a filter makes of one message may share its `Uuid`. */
function keyOf({ values: [uuid], part }: Item): string {
  return part === 0 ? String(uuid) : `${uuid}-${part}`;
}
