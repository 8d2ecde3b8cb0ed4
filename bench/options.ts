import fs from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { BenchError } from "./bench-error.ts";

export const CHECKOUT: string = path.dirname(import.meta.dirname);

const DEBIAN_NATS = "/usr/sbin/nats-server";

export const USAGE: string = `Usage: npm run bench -- [OPTION]...

  --job NAME         Run only this job: access, json, syslog, csv, filter, scripts, idle, latency, start or cluster;
                     may be repeated
  --log FILE         An access log in the combined format (default: ../shared/data/apache-combined.log)
  --repeat N         How many copies of a job's sample make its input (default: 400)
  --fluent-bit PATH  Also run this fluent-bit binary
  --hindsight PATH   Also run this hindsight_cli binary; its modules are looked for under the same prefix
  --nats PATH        The nats-server binary for the cluster job (default: /usr/sbin/nats-server, if it is there)
  --no-hindcast      Leave Hindcast out
  --help             Print this text

Runs on Linux. The input and each contender's data go under TMPDIR, and are removed afterwards.`;

export interface Options {
  jobs: string[] | undefined;
  log: string;
  repeat: number;
  fluentBit: string | undefined;
  hindsight: string | undefined;
  nats: string | undefined;
  hindcast: boolean;
  help: boolean;
}

export function parseOptions(args: string[]): Options {
  try {
    const { values } = parseArgs({
      args,
      options: {
        job: { type: "string", multiple: true },
        log: { type: "string", default: path.join(CHECKOUT, "../shared/data/apache-combined.log") },
        repeat: { type: "string", default: "400" },
        "fluent-bit": { type: "string" },
        hindsight: { type: "string" },
        nats: { type: "string" },
        "no-hindcast": { type: "boolean", default: false },
        help: { type: "boolean", default: false },
      },
    });
    if (!/^[1-9]\d*$/.test(values.repeat)) {
      throw new Error(`--repeat is "${values.repeat}"; give a whole number above 0`);
    }
    return {
      jobs: values.job,
      log: path.resolve(values.log),
      repeat: Number(values.repeat),
      fluentBit: resolveBinary("--fluent-bit", values["fluent-bit"]),
      hindsight: resolveBinary("--hindsight", values.hindsight),
      nats: resolveBinary("--nats", values.nats ?? (isFile(DEBIAN_NATS) ? DEBIAN_NATS : undefined)),
      hindcast: !values["no-hindcast"],
      help: values.help,
    };
  } catch (error) {
    throw new BenchError(`${(error as Error).message}\n\n${USAGE}`);
  }
}

export function isFile(file: string): boolean {
  return fs.statSync(file, { throwIfNoEntry: false })?.isFile() ?? false;
}

function resolveBinary(flag: string, file: string | undefined): string | undefined {
  if (file === undefined) return undefined;
  if (!isFile(file)) throw new Error(`${flag} is "${file}", which is not a file; give the path of the binary`);
  return fs.realpathSync(file);
}
