import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import type { Fields } from "../../sandbox-api/message/message.ts";
import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { type Problem, validate } from "../../sandbox-api/spec/validate.ts";
import { ADMIN_KEYS } from "../admin/keys.ts";
import { CLUSTER_KEYS, checkCluster } from "../cluster/keys.ts";
import { translateHost } from "../hindsight/translate-host.ts";
import { METRICS_KEYS } from "../metrics/keys.ts";
import { parseHostPort } from "../net/address.ts";
import { causeOf, UserError } from "../user-error.ts";
import { type ConfigFile, readConfigFile } from "./config-file.ts";
import { inReadingOrder, type Places, placeOf } from "./places.ts";
import { FULL_ACTIONS, STAGE_KEYS } from "./sandbox-keys.ts";

const DEFAULT_FILE = "hindcast.toml";

export const HOST_KEYS = {
  run_path: option.string("The folder of sandboxes and modules.", { default: "run", aliases: ["sandbox_run_path"] }),
  load_path: option.string(
    "Files that are put in this folder's `input/`, `analysis/`, `output/` or `modules/` are moved to the run directory.",
    { aliases: ["sandbox_load_path"] },
  ),
  data_path: option.string("The folder of the journals.", { default: "data", aliases: ["output_path"] }),
  max_record_size: option.size("The largest raw record that an input takes.", {
    default: "1MiB",
    min: 1,
    max: "128MiB",
  }),
  max_message_size: option.size("The largest message.", { default: "8MiB", min: "1KiB", max: "128MiB" }),
  max_message_loops: option.integer("How many analyses a message may pass through.", { default: 4, min: 1 }),
  hostname: option.string("The default `Hostname`. By default, the machine's."),
  fields: option.table("Fields for every message of every input, unless it has them already.", option.any(""), {
    default: {},
  }),
  journal: option.record(
    "How much the journals keep.",
    {
      retain: option.duration("How long history stays after its commit, space allowing.", { default: "24h" }),
      max_size: option.size("The size of each journal.", { default: "10GiB", min: "64KiB" }),
      full_action: option.choice(
        "When unread messages fill `max_size`: make the writers wait, drop the oldest, or stop the host.",
        FULL_ACTIONS,
        { default: "block" },
      ),
      min_free: option.size(
        "With less free space on the disk, history goes and then inputs wait; 0 is off. By default a twentieth of the disk, and at most 256MiB.",
      ),
      fsync: option.boolean("Sync each commit to the disk. Without it a power cut, but no crash, can lose commits.", {
        default: true,
      }),
    },
    { default: {} },
  ),
  admin: option.record("The host's HTTP endpoint.", ADMIN_KEYS),
  metrics: option.record("Where the host's figures go, besides `/metrics`.", METRICS_KEYS, { default: {} }),
  cluster: option.record("Makes this host one of several that share a pipeline, through NATS JetStream.", CLUSTER_KEYS),
  input_defaults: option.record("Defaults for the keys of every input.", STAGE_KEYS.input),
  analysis_defaults: option.record("Defaults for the keys of every analysis.", STAGE_KEYS.analysis),
  output_defaults: option.record("Defaults for the keys of every output.", STAGE_KEYS.output),
};

export type JournalConfig = OptionValues<typeof HOST_KEYS>["journal"];

export interface HostConfig extends OptionValues<typeof HOST_KEYS> {
  hostname: string;
  fields: Fields;
  /** As it was written, for the sandboxes' defaults and for errors. */
  file: ConfigFile;
  /** Of that file, or of where it would be looked for. */
  path: string;
}

export function describeProblems(places: Places, problems: Problem[]): string {
  return inReadingOrder(problems.map((problem) => `${placeOf(places, problem.path)}: ${problem.message}`)).join("\n");
}

/** The file that `-c` names, or else `./hindcast.toml`, or else the defaults. */
export function loadHostConfig(named: string | undefined): HostConfig {
  const name = path.resolve(named ?? DEFAULT_FILE);
  const isThere = named !== undefined || fs.existsSync(name);
  return hostConfigOf(isThere ? readConfigFile(name) : { values: {}, places: {} }, name);
}

export function hostConfigOf(written: ConfigFile, name = DEFAULT_FILE): HostConfig {
  const file = written.isLua ? translateHost(written) : written;
  const { values, problems } = validate(HOST_KEYS, file.values);
  const checkAddress = (address: string | undefined, ...path: string[]): void => {
    try {
      if (address !== undefined) parseHostPort(address, path.at(-1));
    } catch (error) {
      problems.push({ path, message: causeOf(error) });
    }
  };
  checkAddress(values.admin?.listen, "admin", "listen");
  checkAddress(values.metrics?.dogstatsd?.address, "metrics", "dogstatsd", "address");
  if (values.cluster) problems.push(...checkCluster(values.cluster));
  if (problems.length > 0) throw new UserError(describeProblems(file.places, problems));
  return {
    ...values,
    run_path: path.resolve(values.run_path),
    load_path: values.load_path ? path.resolve(values.load_path) : undefined,
    data_path: path.resolve(values.data_path),
    hostname: values.hostname ?? os.hostname(),
    fields: values.fields as Fields,
    file,
    path: path.resolve(name),
  };
}
