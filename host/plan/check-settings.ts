import { BatchWriter } from "../../sandbox-api/batch/writer.ts";
import { parseSelector } from "../../sandbox-api/message/selector.ts";
import type { KeyPath } from "../../sandbox-api/spec/option.ts";
import { suggestion } from "../../sandbox-api/spec/suggestion.ts";
import type { Problem } from "../../sandbox-api/spec/validate.ts";
import { parseNetGrant } from "../config/net-grant.ts";
import type { StageName } from "../config/sandbox-keys.ts";
import { parseStart } from "../config/start.ts";
import { causeOf } from "../user-error.ts";
import { namesSharder } from "./module-name.ts";
import type { Settings } from "./plan.ts";
import type { PluginSpec } from "./plugin.ts";

/** What the keys' types alone cannot tell. */
export function checkSettings(settings: Settings): Problem[] {
  const problems: Problem[] = [];
  const check = <T>(path: KeyPath, value: T | undefined, action: (value: T) => unknown): void => {
    try {
      if (value !== undefined) action(value);
    } catch (error) {
      problems.push({ path, message: causeOf(error) });
    }
  };
  const { start, default_headers, encoding, splitter, chain, sharding } = settings;

  check(["start"], start, parseStart);
  for (const [header, value] of Object.entries(default_headers ?? {})) {
    check(["default_headers", header], value, () => new BatchWriter().add({ [header]: value }));
  }
  check(["encoding"], encoding, (label) => label === "auto" || new TextDecoder(label));
  for (const [index, step] of (chain ?? []).entries()) {
    check(["chain", index, "field"], step?.field, parseSelector);
    check(["chain", index, "target"], step?.target, (target) => {
      if (parseSelector(target).header >= 0 || target.includes("]["))
        throw new Error(`target is "${target}"; it must be a whole field, as in "Fields[log]"`);
    });
    if (step?.on_error === "try_next" && index === chain!.length - 1) {
      problems.push({
        path: ["chain", index, "on_error"],
        message: 'the last step has no next one to try; did you mean "keep"?',
      });
    }
  }
  for (const [index, entry] of (settings.allow_net ?? []).entries()) check(["allow_net", index], entry, parseNetGrant);
  for (const key of ["allow_read", "allow_write"] as const) {
    // As from a variable that is not set. It would grant the working directory.
    if (settings[key]?.includes("")) problems.push({ path: [key], message: `${key} has an empty path` });
  }
  if (!namesSharder(sharding)) check(["sharding"], sharding, parseSelector);
  for (const key of ["start", "continuation"] as const) check(["splitter", key], splitter?.[key], RegExp);
  if (splitter?.start !== undefined && splitter.continuation !== undefined) {
    problems.push({ path: ["splitter", "continuation"], message: "a splitter takes start or continuation, not both" });
  }
  if (splitter && (splitter.type === "delimiter") !== Boolean(splitter.delimiter)) {
    problems.push({ path: ["splitter"], message: 'type = "delimiter" and a delimiter go together' });
  }
  return problems;
}

/** A driver heeds no grant, and the config must not seem to confine it. One in the host's defaults is for the scripts. */
export function checkGrants(settings: Settings, ownKeys: string[], plugin: PluginSpec | undefined): Problem[] {
  if (!plugin) return [];
  return (["allow_read", "allow_write", "allow_net"] as const)
    .filter((key) => ownKeys.includes(key) && settings[key]?.length)
    .map((key) => ({
      path: [key],
      message: `${key} is for a script's io, and has no effect on the ${plugin.name} plugin; remove it`,
    }));
}

/** The keys whose sense depends on the plugin. */
export function checkDriverKeys(
  { procs = 1, source_fields = {} }: Settings,
  plugin: PluginSpec | undefined,
  stage: StageName,
): Problem[] {
  const problems: Problem[] = [];
  const driver = plugin ? `the ${plugin.name} plugin` : "a script";
  if (procs > 1 && (plugin ? plugin.isSingle : stage === "input")) {
    problems.push({ path: ["procs"], message: `${driver} cannot have several workers` });
  }
  const facts = Object.keys(plugin?.facts ?? {});
  for (const [field, fact] of Object.entries(source_fields)) {
    if (fact === undefined || facts.includes(fact)) continue;
    const hint = suggestion(fact, facts) || (facts.length > 0 ? `; it knows: ${facts.join(", ")}` : "");
    problems.push({ path: ["source_fields", field], message: `${driver} knows no "${fact}" of a record${hint}` });
  }
  return problems;
}
