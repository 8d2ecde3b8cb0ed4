import path from "node:path";
import type { HostConfig } from "../config/host-config.ts";
import type { Plan } from "../plan/plan.ts";
import type { StageSetup } from "../stage/protocol.ts";

/** All that a stage learns of the host's config. */
export function stageSetup(host: HostConfig, plans: Plan[], isBatch: boolean): StageSetup {
  const { data_path, hostname, journal, max_message_loops, cluster } = host;
  const codePaths = [
    host.path,
    host.run_path,
    path.join(host.run_path, "../node_modules"),
    host.load_path ?? [],
  ].flat();
  return {
    plans,
    dataPath: data_path,
    codePaths,
    hostname,
    journal,
    maxMessageLoops: max_message_loops,
    isBatch,
    cluster,
  };
}
