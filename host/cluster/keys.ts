/** The `[cluster]` table. This is the only file here that a host without one loads. */

import fs from "node:fs";
import { parseSelector } from "../../sandbox-api/message/selector.ts";
import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import type { Problem } from "../../sandbox-api/spec/validate.ts";
import { CLIENT_TLS, clientTls } from "../net/tls.ts";
import type { Plan } from "../plan/plan.ts";
import { causeOf } from "../user-error.ts";

export const CLUSTER_KEYS = {
  servers: option.list('The NATS servers, as in `"nats://nats-1:4222"`.', option.string(""), { required: true }),
  name: option.string("Begins the names of its streams and subjects, so that clusters can share servers.", {
    default: "hindcast",
  }),
  partitions: option.integer("How many streams hold the inputs' messages. It is fixed when the cluster is made.", {
    default: 4,
    min: 1,
    max: 256,
  }),
  partition_by: option.string("The header or `Fields[name]` that picks a message's partition. By default, its source."),
  replicas: option.integer("How many servers keep each stream. The default is 3, or 1 on a server that stands alone.", {
    min: 1,
    max: 5,
  }),
  lease: option.duration("How long a host may be silent before its work moves.", { default: "8s", min: "2s" }),
  user: option.string("With `password`."),
  password: option.string("The user's password.", { secret: true }),
  token: option.string("A token, in place of a user.", { secret: true }),
  nkey_seed: option.string("The seed of a user's NKey.", { secret: true }),
  creds_file: option.string("A NATS credentials file, with a JWT and its seed."),
  tls: option.record("Turns TLS on, as a `tls://` among `servers` does.", CLIENT_TLS),
};

const SERVER = /^(?:(?:nats|tls):\/\/)?[^\s@/]+\/?$/i;
const USER_SEED = /^SU[A-Z2-7]{56}$/;

export type ClusterConfig = OptionValues<typeof CLUSTER_KEYS>;

/** The right to run one sandbox. A later lease has a higher epoch. */
export interface Lease {
  epoch: number;
  /** When the cluster first heard of the sandbox, by a server's clock. To a new output, `"newest"` means this. */
  since: number;
}

/** Whether a sandbox runs on one host of a cluster, and not on each. */
export function isLeased({ stage, settings }: Plan): boolean {
  return stage !== "input" || settings.singleton === true;
}

/** A host waits for its servers for ever, so whatever could never log in must be refused here. */
export function checkCluster(config: ClusterConfig): Problem[] {
  const { name, servers = [], partition_by, user, password, token, nkey_seed, creds_file, tls } = config;
  const problems: Problem[] = [];
  const refuse = (key: string, message: string): unknown => problems.push({ path: ["cluster", key], message });
  const check = (key: string, action: () => unknown, prefix = ""): void => {
    try {
      action();
    } catch (error) {
      refuse(key, prefix + causeOf(error));
    }
  };
  if (!/^[\w-]+$/.test(name ?? "-")) refuse("name", "a cluster's name may have only letters, digits, - and _");
  // The client would ignore credentials in a URL, and the log would show them.
  if (!servers.every((server) => SERVER.test(server))) {
    refuse(
      "servers",
      'each of servers must be like "nats://nats-1:4222"; a user, password or token has a key of its own',
    );
  }
  if (password !== undefined && user === undefined) refuse("password", "password needs a user");
  if (user !== undefined && token !== undefined) refuse("token", "give a user or a token, not both");
  if (nkey_seed !== undefined && creds_file !== undefined)
    refuse("nkey_seed", "give an nkey_seed or a creds_file, not both");
  if (nkey_seed !== undefined && !USER_SEED.test(nkey_seed)) {
    refuse("nkey_seed", 'nkey_seed must be a user\'s seed: 58 capitals and digits that begin with "SU"');
  }
  if (creds_file !== undefined) check("creds_file", () => checkCreds(creds_file), `cannot read ${creds_file}: `);
  if (partition_by !== undefined) check("partition_by", () => parseSelector(partition_by));
  if (tls) check("tls", () => clientTls(tls));
  return problems;
}

function checkCreds(file: string): void {
  const lines = fs.readFileSync(file, "utf8").split(/\s+/);
  if (!lines.some((line) => USER_SEED.test(line)))
    throw new Error("it holds no user's seed, so it is no NATS credentials file");
}
