import { describe } from "../../sandbox-api/message/describe.ts";
import { is_record } from "../../sandbox-api/message/message.ts";
import { siteOf } from "../../sandbox-api/runtime/control.ts";
import { validate } from "../../sandbox-api/spec/validate.ts";
import { locate } from "../bundle/locate.ts";
import { SCRIPT_KEYS, STAGE_KEYS } from "../config/sandbox-keys.ts";
import { checkSettings } from "../plan/check-settings.ts";
import type { Plan, Settings } from "../plan/plan.ts";
import { SandboxFault } from "./fault.ts";

/** A sandbox's settings, with what its script's exported `config` adds. Its own config file has the last word. */
export function withScriptConfig(plan: Plan, exported: unknown): Settings {
  if (exported === undefined) return plan.settings;
  if (!is_record(exported)) {
    const reason = `config is ${describe(exported)}; it must be an object`;
    throw new SandboxFault({ reason, where: lineOf(plan, "config") });
  }
  const { values, problems } = validate(SCRIPT_KEYS, exported);
  const given = Object.entries(values).filter(([key]) => key in exported && !plan.ownKeys.includes(key));
  const settings = { ...plan.settings, ...Object.fromEntries(given) };
  const [problem] = [...problems, ...checkSettings(settings)];
  if (!problem) return settings;

  const key = String(problem.path[0] ?? "config");
  const isForbidden = key in STAGE_KEYS[plan.stage] && !(key in SCRIPT_KEYS);
  const reason = isForbidden ? `a script cannot set its own ${key}; set it in a .toml file` : problem.message;
  throw new SandboxFault({ reason: `config: ${reason}`, where: lineOf(plan, key) });
}

function lineOf({ code, setup }: Plan, key: string): string {
  const unit = setup.main!;
  const lines = code[unit]!.code.split("\n");
  const start = lines.findLastIndex((line) => /\bvar config\d* = /.test(line));
  const found = lines.findIndex((line, index) => index >= start && line.includes(key));
  return locate(code, "", siteOf(unit, Math.max(start, found) + 1)) ?? `${setup.units[unit]!.name}:1`;
}
