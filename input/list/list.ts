import { validateHeaderName, validateHeaderValue } from "node:http";
import { statOf } from "../../host/inode.ts";
import { AWS_OPTIONS, awsClientConfig } from "../../host/net/aws.ts";
import { CLIENT_TLS, clientTls } from "../../host/net/tls.ts";
import { Ticker } from "../../host/stage/ticker.ts";
import { causeOf } from "../../host/user-error.ts";
import { type KeyPath, OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import type { Problem } from "../../sandbox-api/spec/validate.ts";
import { absentFiles } from "../file/absent.ts";
import { defineInput, type Intake } from "../intake.ts";
import { Troubles } from "../troubles.ts";
import { Attempts } from "./attempts.ts";
import { Entries } from "./entries.ts";
import { parseEntry } from "./entry.ts";
import { Denied } from "./item.ts";
import { type ItemCheckpoint, isFinished, readItem } from "./read-item.ts";

export const spec = defineInput({
  name: "list",
  summary: "Reads a list of finished files and objects: local, behind HTTP, or in S3.",
  details: `An entry is a path, a glob, a folder, an \`http://\` or \`https://\` URL, \`s3://bucket/key\` or \`s3://bucket/folder/\`.
A folder is read with all below it, in the order of the names; hidden local files are left out. With \`@\` before it, a file or
an object is a manifest, with one entry on each line. In a manifest from a server, a relative entry starts at the manifest's
own URL, and none may name a local file. Gzip and zstd are told by their content.

Entries are read in order, one at a time, and each record comes out once, also after a crash. Plain data resumes with a range
request; compressed data is fetched again up to the checkpoint. An object is known by its path or URL. If it has changed, it is
read from its start, unless its first KiB and the KiB before the checkpoint are the same. With a \`ticker_interval\`, the list
is gone through again at each tick, for what is new. For files that are still written or rotated, use \`file\`.

What is missing, forbidden or damaged is logged, and tried again at the next tick or start; in \`--batch\` it fails the run
once the rest is read. A server that is busy, silent or down is asked 6 more times, and then the input's \`retries\` apply.
S3 has met only an emulator, s3rver.`,
  facts: {
    url: "the absolute path, or the URL without its password and signature",
    key: "the key in an S3 bucket",
    last_modified: "the time of the last change, in RFC 3339, if it is known",
  },
  options: {
    files: option.list("The entries.", option.string(""), { required: true }),
    match_path: option.string(
      "A regular expression. Of a folder, only the paths or keys in which it is found are read.",
    ),
    headers: option.table("Headers for the HTTP servers that `files` itself names.", option.string(""), {
      default: {},
      secret: true,
    }),
    tls: option.record("For https URLs.", CLIENT_TLS),
    timeout: option.duration("How long a server may be silent.", { default: "30s", min: "1ms", max: "24h" }),
    ...AWS_OPTIONS,
  },
});

type Options = OptionValues<typeof spec.options>;

export function check(options: Options): void {
  const at = (path: KeyPath, action: () => unknown): void => {
    try {
      action();
    } catch (error) {
      throw new OptionError(path, causeOf(error));
    }
  };
  for (const [index, entry] of options.files.entries()) at(["files", index], () => parseEntry(entry));
  for (const [name, value] of Object.entries(options.headers))
    at(["headers", name], () => [validateHeaderName(name), validateHeaderValue(name, value)]);
  at(["match_path"], () => new RegExp(options.match_path ?? ""));
  awsClientConfig(options);
  if (options.tls) clientTls(options.tls);
}

export function warnings({ files }: Options, dataPath: string): Promise<Problem[]> {
  const patterns = files.map((text) => {
    const entry = parseEntry(text);
    return entry.type === "local" && !statOf(entry.path)?.isDirectory() ? entry.path : undefined;
  });
  return absentFiles("files", patterns, dataPath);
}

export async function run(options: Options, intake: Intake<ItemCheckpoint>): Promise<void> {
  const { signal, tickerInterval } = intake;
  // The sandbox may have had another plugin before.
  const checkpoints = new Map([...intake.checkpoints()].filter(([, checkpoint]) => checkpoint?.head !== undefined));
  const [troubles, ticker] = [new Troubles(intake), new Ticker(tickerInterval)];
  try {
    while (!signal.aborted) {
      await readAll(options, checkpoints, troubles, intake);
      if (intake.isBatch || tickerInterval === 0) return troubles.failBatch();
      await ticker.next(signal);
    }
  } catch (error) {
    if (!signal.aborted || error !== signal.reason) throw error;
  }
}

async function readAll(
  options: Options,
  checkpoints: Map<string, ItemCheckpoint>,
  troubles: Troubles,
  intake: Intake<ItemCheckpoint>,
): Promise<void> {
  const attempts = new Attempts(intake, options.timeout * 1000);
  const origins = options.files
    .map((text) => parseEntry(text))
    .flatMap((one) => (one.type === "web" ? one.url.origin : []));
  const entries = new Entries({
    match: new RegExp(options.match_path ?? ""),
    dataPath: intake.dataPath,
    web: { headers: options.headers, tls: options.tls && clientTls(options.tls), trustedOrigins: new Set(origins) },
    aws: options,
    attempts,
    troubles,
  });
  const unseen = new Set(checkpoints.keys());
  try {
    for (const entry of options.files) {
      for await (const item of entries.items(entry)) {
        unseen.delete(item.name);
        if (isFinished(checkpoints.get(item.name), item.version)) continue;
        try {
          await attempts.run(item.name, (attempt) => readItem(item, attempt, checkpoints, intake));
          troubles.clear(item.name);
        } catch (error) {
          if (!(error instanceof Denied)) throw error;
          troubles.report(item.name, error.message);
        }
      }
    }
  } finally {
    entries.close();
  }
  // Or a bucket whose old objects expire would fill the journal with checkpoints.
  for (const name of [...unseen].filter((one) => entries.isGone(one))) {
    checkpoints.delete(name);
    await intake.forget(name);
  }
}
