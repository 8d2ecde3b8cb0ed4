import type { Fault } from "../../sandbox-api/runtime/protocol.ts";
import { placeOf } from "../config/places.ts";
import type { StageName } from "../config/sandbox-keys.ts";
import { errorOf, SandboxFault } from "../isolate/fault.ts";
import { Isolate } from "../isolate/isolate.ts";
import { withScriptConfig } from "../isolate/script-config.ts";
import type { Plan } from "../plan/plan.ts";
import { loadPlugin, type Plugin, type PluginList } from "../plan/plugin.ts";
import type { ProbeRequests } from "../stage/protocol.ts";
import { UserError } from "../user-error.ts";

/** `hindcast check` asks one thing more than a running host, whose drivers warn by themselves. */
export interface CheckRequests extends ProbeRequests {
  warnings(): string[];
}

/** What loading a sandbox finds, each as `file:line:column: cause`. `verdict` is why it killed an earlier process. */
export async function faultsOf(plan: Plan, verdict: Fault | undefined): Promise<string[]> {
  if (plan.scriptError) return [plan.scriptError];
  const isolate = new Isolate(plan, { onWedged: () => {}, onRejection: () => {} });
  try {
    if (plan.plugin) await loadPlugin(await pluginsOf(plan.stage), plan);
    const { value, fault } = verdict ? { value: undefined, fault: verdict } : await isolate.load();
    if (fault) throw errorOf(fault, plan);
    if (plan.stage !== "input") withScriptConfig(plan, value!.config);
    return [];
  } catch (error) {
    if (error instanceof UserError) return [error.message];
    if (!(error instanceof SandboxFault)) throw error;
    const { reason, where = placeOf(plan.places, []) } = error.fault;
    return [`${where}${/:\d+:\d+$/.test(where) ? "" : ":1"}: ${reason}`];
  } finally {
    isolate.dispose();
  }
}

/** Each as `file:line:column: warning: cause`. The plan must have no faults. */
export async function warningsOf(plan: Plan, dataPath: string): Promise<string[]> {
  if (!plan.plugin) return [];
  const plugin = await loadPlugin(await pluginsOf(plan.stage), plan);
  const problems = (await plugin.warnings?.(plan.plugin.options as never, dataPath)) ?? [];
  return problems.map(({ path, message }) => `${placeOf(plan.places, path)}: warning: ${message}`);
}

/** This process stands in for every stage, so it is the one part of the host that loads their drivers. */
async function pluginsOf(stage: StageName): Promise<PluginList<Plugin>> {
  if (stage === "input") return (await import("../../input/plugins.ts")).INPUTS;
  return (await import("../../output/plugins.ts")).OUTPUTS;
}
