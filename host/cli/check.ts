import { inReadingOrder } from "../config/config-file.ts";
import { loadHostConfig } from "../config/host-config.ts";
import { shown } from "../paths.ts";
import { planRun } from "../plan/plan-run.ts";
import { UserError } from "../user-error.ts";
import { withProbe } from "./probe.ts";
import { counted } from "./terminal.ts";

export async function check({ config }: { config?: string }): Promise<number> {
  const host = loadHostConfig(config);
  const { plans, faults } = await planRun(host);
  const loadFaults = await withProbe(
    host,
    async () => plans,
    (probe) => probe.request("check"),
  );
  faults.push(...loadFaults.flat());
  if (faults.length > 0) throw new UserError(inReadingOrder(faults).join("\n"));
  process.stderr.write(`${shown(host.run_path)}: ${counted(plans.length, "sandbox", "sandboxes")}, no faults\n`);
  return 0;
}
