import type { HostConfig } from "../config/host-config.ts";
import type { Plan } from "../plan/plan.ts";
import type { StageSetup } from "../stage/protocol.ts";

/** All that a stage learns of the host's config. */
export function stageSetup(host: HostConfig, plans: Plan[], isBatch: boolean): StageSetup {
  const { data_path, hostname, journal, max_message_loops } = host;
  return { plans, dataPath: data_path, hostname, journal, maxMessageLoops: max_message_loops, isBatch };
}
