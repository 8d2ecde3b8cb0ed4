import { define_decoder, option, type SubDecoder } from "hindcast/sandbox";

export const spec = define_decoder({
  name: "decoders.multi",
  summary: "Tries several decoders on each record.",
  details: `A record fails only if every decoder refuses it. With \`"all"\`, each decoder adds to the message so far. If one
gives a \`Payload\`, the next reads that, and otherwise the same text again.

Records are cut into lines. They are cut as the first decoder asks if that one reads bytes, or with \`"all"\`.`,
  options: {
    subs: option.list("The decoders, in order.", option.decoder("A name, or `{ module, options }`."), {
      required: true,
    }),
    cascade_strategy: option.choice(
      "Stop at the first decoder that succeeds, or apply them all.",
      ["first-wins", "all"],
      {
        default: "first-wins",
      },
    ),
    log_sub_errors: option.boolean("Log each decoder's reason for a refusal.", { default: false }),
  },
  examples: [
    {
      title: "A log of mixed lines",
      options: { subs: ["decoders.json", "decoders.logfmt", "decoders.payload"] },
      data: '{"user":"ada"}\nuser=bo\nstarting up',
      messages: [{ Fields: { user: "ada" } }, { Fields: { user: "bo" } }, { Payload: "starting up" }],
    },
  ],
});

type Data = string | Uint8Array;

/** A message on its way through the decoders, and what the next of them is to read. */
interface Passage {
  message: Message;
  data: Data | undefined;
}

const { subs, cascade_strategy, log_sub_errors } = read_options(spec);
const appliesAll = cascade_strategy === "all";
// The input reads these once the module has loaded.
spec.binary = subs[0]!.binary;
if (appliesAll || spec.binary) spec.splitter = subs[0]!.splitter;

export function decode(data: Data, default_headers: Message): string | undefined {
  const reasons: string[] = [];
  for (const [index, sub] of subs.entries()) {
    const result = attempt(sub, { message: default_headers, data });
    if (typeof result === "string") reasons.push(result);
    else {
      finish(result, index);
      return undefined;
    }
  }
  return `no decoder takes the record. ${reasons.join(". ")}`;
}

export function flush(reason: "end" | "quiet", default_headers: Message): void {
  for (const [index, sub] of subs.entries()) {
    const passages = sub.flush(reason, default_headers).map((message) => ({ message, data: message.Payload }));
    finish(passages, index);
  }
}

function attempt(sub: SubDecoder, { message, data }: Passage): Passage[] | string {
  if (data === undefined) return [{ message, data }];
  const { Payload, ...rest } = message;
  const base: Message = Payload === data ? rest : message;
  const result = sub.decode(data, base);
  if (typeof result !== "string") {
    return result.map((made) => ({ message: made, data: made.Payload === base.Payload ? data : made.Payload }));
  }
  const reason = `${sub.name}: ${result}`;
  if (log_sub_errors) console.warn(reason);
  return reason;
}

/** Injects what decoder `index` gave, once those after it have had their turn. */
function finish(given: Passage[], index: number): void {
  let passages = given;
  for (const sub of appliesAll ? subs.slice(index + 1) : []) {
    passages = passages.flatMap((passage) => {
      const result = attempt(sub, passage);
      return typeof result === "string" ? passage : result;
    });
  }
  for (const { message } of passages) inject_message(message);
}
