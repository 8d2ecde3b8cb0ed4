import { loadHostConfig } from "../config/host-config.ts";
import { inReadingOrder } from "../config/places.ts";
import { shown } from "../paths.ts";
import { notesOn, planRun } from "../plan/plan-run.ts";
import type { CheckRequests } from "../probe/check.ts";
import { StageProcess } from "../supervisor/stage-process.ts";
import { stageSetup } from "../supervisor/stage-setup.ts";
import { UserError } from "../user-error.ts";
import { counted, log } from "./terminal.ts";

export async function check({ config }: { config?: string }): Promise<number> {
  const host = loadHostConfig(config);
  // It starts while the sandboxes are planned.
  const probe = new StageProcess<CheckRequests>("probe", { log });
  try {
    const { plans, faults, warnings } = await planRun(host);
    for (const note of notesOn(host, plans)) process.stderr.write(`${note}\n`);
    for (const warning of warnings) log("warn", warning);
    probe.begin(stageSetup(host, plans, true));
    faults.push(...(await probe.request("check")).flat());
    if (faults.length > 0) throw new UserError(inReadingOrder(faults).join("\n"));
    for (const warning of await probe.request("warnings")) process.stderr.write(`${warning}\n`);
    process.stderr.write(`${shown(host.run_path)}: ${counted(plans.length, "sandbox", "sandboxes")}, no faults\n`);
    return 0;
  } finally {
    await probe.end();
  }
}
