/** The sending end of `host/forward/frames.ts`. */
import { type Hello, helloFrame, readCommitted, readWelcome } from "../../host/forward/control.ts";
import { Breach, FrameReader, foreign, frameOf, KIND, proofOf } from "../../host/forward/frames.ts";
import { MAX_PARCEL_RECORDS, packParcel } from "../../host/forward/parcel.ts";
import type { Plan } from "../../host/plan/plan.ts";
import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { batchesOf, batchingOptions, NO_BATCHING } from "../batching.ts";
import { defineOutput, type Item, type Sink, type SinkContext, type Verdict } from "../sink.ts";
import { checkLinkOptions, LINK_OPTIONS, Link } from "./link.ts";

/** A batch goes in several parcels, so that the receiver decodes one while it commits another. */
const PARCELS = { ...NO_BATCHING, batch_size: MAX_PARCEL_RECORDS, batch_bytes: 256 << 10 };

export const spec = defineOutput({
  name: "forward",
  summary: "Sends messages to another host's `forward` input, each exactly once.",
  details: `Messages travel in compressed batches, and arrive with every header and value as they left. A batch counts as
delivered when the receiver has committed it, and the receiver drops what it has stored before, so either host may be killed
at any moment. Behind a balancer, each receiver knows only its own, and a message may be stored by two.

The receiver knows a sender by the output's name and the ids of its journals. So to send history again, give the output a
new name; and never run two hosts on copies of one \`data_path\`. A message that is far over the receiver's
\`max_message_size\` is a dead letter here.`,
  module: "encoders.forward",
  isSingle: true,
  options: {
    ...LINK_OPTIONS,
    token: option.string(
      "The secret that the receiver asks for. It never travels, but only `tls` protects the messages.",
      {
        secret: true,
      },
    ),
    ...batchingOptions({ batch_size: 50_000, batch_bytes: "4MiB" }),
  },
});

type ForwardOptions = OptionValues<typeof spec.options>;

export function check(options: ForwardOptions, { setup }: Plan): void {
  checkLinkOptions(options);
  if (setup.units[setup.main!]!.name !== spec.module) {
    throw new OptionError("encoder_module", `the forward plugin works only with encoder_module = "${spec.module}"`);
  }
}

export function open(options: ForwardOptions, { name, hostname }: SinkContext): Sink {
  let session: Session | undefined;
  return {
    async send(items, signal): Promise<Verdict[]> {
      if (session && !session.link.failure) return session.send(items, signal);
      const fresh = new Session(options);
      session = fresh;
      await fresh.greet({ output: name, hostname }, options.token, signal);
      return fresh.send(items, signal);
    },
    close: () => session?.link.close(),
  };
}

/** One connection. Any failure ends it. */
class Session {
  readonly link: Link;
  private challenge: Buffer | undefined;
  private maxRecordSize = 0;
  private sent = 0;
  private committed = 0;

  constructor(options: ForwardOptions) {
    const reader = new FrameReader();
    this.link = new Link(options, (bytes) => {
      for (const { kind, body } of reader.read(bytes)) this.hear(kind, body);
    });
  }

  async greet(hello: Hello, token: string | undefined, signal: AbortSignal): Promise<void> {
    await this.link.write(helloFrame(hello), signal);
    await this.link.until(() => this.challenge !== undefined, signal);
    await this.link.write(frameOf(KIND.proof, proofOf(token, this.challenge!)), signal);
    await this.link.until(() => this.maxRecordSize > 0, signal);
  }

  async send(items: Item[], signal: AbortSignal): Promise<Verdict[]> {
    const { link, maxRecordSize } = this;
    for (const run of runsOf(items.filter(({ size }) => size <= maxRecordSize))) {
      for (const records of batchesOf(run, PARCELS)) {
        const parcel = packParcel({ journal: run[0]!.journal, records: records as (Item & { data: string })[] });
        this.sent++;
        await link.write(frameOf(KIND.batch, parcel), signal);
      }
    }
    await link.until(() => this.committed === this.sent, signal);
    return items.map(({ size }) =>
      size > maxRecordSize ? { refused: `with ${size} bytes, it is over the receiver's max_message_size` } : undefined,
    );
  }

  private hear(kind: number, body: Buffer): void {
    if (kind === KIND.refusal) throw new Breach(`it refuses: ${body}`);
    if (kind === KIND.challenge) this.challenge = body;
    else if (kind === KIND.welcome) this.maxRecordSize = readWelcome(body);
    else if (kind === KIND.committed) this.committed = Math.max(this.committed, readCommitted(body, this.sent));
    else throw foreign();
  }
}

/** Neighbours from one journal. */
function runsOf(items: Item[]): Item[][] {
  const runs: Item[][] = [];
  for (const [index, item] of items.entries()) {
    if (item.journal === items[index - 1]?.journal) runs.at(-1)!.push(item);
    else runs.push([item]);
  }
  return runs;
}
