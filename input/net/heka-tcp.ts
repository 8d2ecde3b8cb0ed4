import { SandboxFault } from "../../host/isolate/fault.ts";
import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { defineInput, type Intake } from "../intake.ts";
import type { Screen } from "../stream.ts";
import { CONNECTION_FACTS, type Connection } from "./connection.ts";
import { CONNECTION_OPTIONS, checkConnectionOptions, serveConnections } from "./connection-server.ts";
import { verify } from "./heka-signers.ts";
import type { Losses } from "./losses.ts";
import { readStream, STREAM_DETAILS } from "./read-stream.ts";

export const spec = defineInput({
  name: "heka_tcp",
  summary: "Listens for Heka's framed messages, as Heka and Hindsight send them.",
  details: `With \`signers\`, each frame's HMAC (MD5 or SHA-1) is checked before any decoder sees it. What fails is
dropped, counted and logged, and the connection goes on. Without \`tls\`, a signed frame can still be read and replayed
by whoever sees it. Without \`signers\`, signatures are ignored.

${STREAM_DETAILS}`,
  module: "decoders.heka.framed_protobuf",
  splitter: { type: "heka" },
  facts: { ...CONNECTION_FACTS, signer: 'the name whose signature was checked, or `""`' },
  options: {
    ...CONNECTION_OPTIONS,
    signers: option.list(
      "The keys that frames may be signed with.",
      option.record("", {
        name: option.string("The signer's name.", { required: true }),
        version: option.integer("The key's version. A name may have several.", { default: 0, min: 0 }),
        hmac_key: option.string("The shared key.", { required: true, secret: true }),
      }),
      { default: [] },
    ),
    allow_unsigned: option.boolean(
      "With `signers`: take frames that have no signature too, as Heka does, and report damage as `error.decode`.",
      { default: false },
    ),
  },
});

type HekaOptions = OptionValues<typeof spec.options>;

/** Not absent, or a message could bring a field of that name itself. */
const NOBODY = { signer: "" };

export function check(options: HekaOptions): void {
  checkConnectionOptions(options);
  for (const [index, { name, version, hmac_key }] of options.signers.entries()) {
    if (name === "" || hmac_key === "")
      throw new OptionError(["signers", index], "a signer's name and hmac_key cannot be empty");
    if (options.signers.findIndex((other) => other.name === name && other.version === version) < index)
      throw new OptionError(["signers", index], `"${name}" has two keys of version ${version}`);
  }
}

export async function run(options: HekaOptions, intake: Intake<never>): Promise<void> {
  const { type } = intake.framer();
  if (type !== "heka")
    throw new SandboxFault({
      reason: `its splitter is "${type}"; for Heka's frames, set splitter = { type = "heka" }`,
    });
  await serveConnections(options, intake, (connection, losses) =>
    readStream(connection, intake, screenOf(options, connection, losses)),
  );
}

function screenOf({ signers, allow_unsigned }: HekaOptions, connection: Connection, losses: Losses): Screen {
  if (signers.length === 0) return () => NOBODY;
  return (record) => {
    const isFrame = record instanceof Uint8Array;
    const verdict = isFrame ? verify(record, signers) : "unsigned";
    if (verdict === "unsigned") {
      if (allow_unsigned) return NOBODY;
      const what = isFrame ? "frames without a signature" : "stretches that are no Heka frame within max_record_size";
      losses.add(what, 1, connection.peer);
    } else if ("signer" in verdict) return verdict;
    else losses.add("frames with a bad signature", 1, `${connection.peer}: ${verdict.fault}`);
    return undefined;
  };
}
