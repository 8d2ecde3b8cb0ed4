import type { Plan } from "../../host/plan/plan.ts";
import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { defineInput, type Intake } from "../intake.ts";
import { CONNECTION_FACTS } from "../net/connection.ts";
import { CONNECTION_OPTIONS, checkConnectionOptions, serveConnections } from "../net/connection-server.ts";
import { type Mark, Marks } from "./marks.ts";
import { Session } from "./session.ts";

export const spec = defineInput({
  name: "forward",
  summary: "Listens for messages from other hosts' `forward` outputs, and stores each exactly once.",
  details: `A batch is acknowledged after its commit, and what a sender repeats is dropped and counted. While the journal is
full, senders wait. A message keeps its \`Uuid\`, \`Logger\`, \`Hostname\` and all else; this host's \`[fields]\` only fill
in names that it lacks. A \`chain\` must begin with \`decoders.forward\`.

\`max_record_size\` does not apply. Give this host a \`max_message_size\` at least as large as its senders': a message over
it is an \`error.decode\`, and one far over it stays with its sender as a dead letter. A batch may take, inflated or not,
twice \`max_message_size\` and about 1 MiB.`,
  module: "decoders.forward",
  carriesMessages: true,
  facts: { ...CONNECTION_FACTS, sender_hostname: "the `hostname` that the sending host gives" },
  options: {
    ...CONNECTION_OPTIONS,
    token: option.list(
      "The secret that a sender must know; or several, while it is being changed. Without it, anyone who can connect may send.",
      option.string("A secret."),
      { secret: true },
    ),
    forget_after: option.duration(
      "A sender that has sent nothing for so long is forgotten, and may then repeat its last batches; 0 is never.",
      { default: "30d", min: 0 },
    ),
  },
});

type ForwardOptions = OptionValues<typeof spec.options>;

export function check(options: ForwardOptions, { setup, settings }: Plan): void {
  checkConnectionOptions(options);
  if (options.token?.length === 0 || options.token?.includes("")) {
    throw new OptionError("token", "token is empty; give a secret, or remove the key to let anyone send");
  }
  if (setup.units[setup.steps[0]!.unit]!.name !== spec.module) {
    const key = settings.chain?.length ? "chain" : "decoder_module";
    throw new OptionError(key, `the forward plugin needs "${spec.module}" as its first decoder`);
  }
}

export function run(options: ForwardOptions, intake: Intake<Mark>): Promise<void> {
  const station = { intake, marks: new Marks(intake, options.forget_after), tokens: options.token };
  return serveConnections(options, intake as Intake<never>, (connection, losses) =>
    new Session(station, connection, losses).serve(),
  );
}
