/** The `[cluster]` table. This is the only file here that a host without one loads. */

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
  tls: option.record("Turns TLS on.", CLIENT_TLS),
};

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

export function checkCluster({ name, partition_by, tls }: ClusterConfig): Problem[] {
  const problems: Problem[] = [];
  const check = (key: string, action: () => unknown): void => {
    try {
      action();
    } catch (error) {
      problems.push({ path: ["cluster", key], message: causeOf(error) });
    }
  };
  if (!/^[\w-]+$/.test(name ?? "-"))
    problems.push({ path: ["cluster", "name"], message: "a cluster's name may have only letters, digits, - and _" });
  check("partition_by", () => partition_by === undefined || parseSelector(partition_by));
  check("tls", () => tls && clientTls(tls));
  return problems;
}
