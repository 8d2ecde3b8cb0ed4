/** From one sandbox's config to its plan. */
import { createHash } from "node:crypto";
import stringify from "fast-json-stable-stringify";
import { get_key, is_record, type Message } from "../../sandbox-api/message/message.ts";
import type { RoleName, Setup, StepSetup } from "../../sandbox-api/runtime/protocol.ts";
import type { ModuleKind } from "../../sandbox-api/spec/define.ts";
import { type KeyPath, option } from "../../sandbox-api/spec/option.ts";
import { type Problem, validate } from "../../sandbox-api/spec/validate.ts";
import type { ConfigFile, Table } from "../config/config-file.ts";
import { describeProblems, type HostConfig } from "../config/host-config.ts";
import type { Places } from "../config/places.ts";
import { IDENTITY_KEYS, STAGE_KEYS, STEP_KEYS, type StageName } from "../config/sandbox-keys.ts";
import { UserError } from "../user-error.ts";
import { buildCode } from "./build-code.ts";
import { checkDriverKeys, checkGrants, checkSettings } from "./check-settings.ts";
import { findPlugin, standIn, whyPluginIsMissing } from "./find-plugin.ts";
import { limitsOf, sizesInTransit } from "./limits.ts";
import { namesSharder } from "./module-name.ts";
import type { Plan, Settings } from "./plan.ts";
import type { PluginSpec } from "./plugin.ts";
import { secretsIn } from "./secrets.ts";
import type { Surroundings } from "./surroundings.ts";
import { UnitBuilder } from "./unit-builder.ts";
import { explainUnknownKeys } from "./unknown-keys.ts";

export interface SandboxConfig extends ConfigFile {
  stage: StageName;
  name: string;
  /** Where `filename` starts. */
  folder: string;
}

const ROLES: { [Stage in StageName]: { script: RoleName; plugin: RoleName } } = {
  input: { script: "inputScript", plugin: "decoding" },
  analysis: { script: "analysis", plugin: "analysis" },
  output: { script: "outputScript", plugin: "encoding" },
};

/** Throws a `UserError` that lists every fault of the config. */
export async function planSandbox(config: SandboxConfig, host: HostConfig, surroundings: Surroundings): Promise<Plan> {
  const { stage, name } = config;
  const places = { ...placesOfDefaults(config, host), ...config.places };
  const values = { ...(host.file.values[`${stage}_defaults`] as Table | undefined), ...config.values };
  const refuse = (problems: Problem[]): void => {
    if (problems.length > 0) throw new UserError(describeProblems(places, problems));
  };

  const missing = whyPluginIsMissing(stage, values, surroundings.catalog);
  const named = missing ? standIn(stage, values) : findPlugin(stage, values, surroundings.catalog, refuse);
  const plugin = missing || named?.script ? undefined : named;
  const keys = { ...IDENTITY_KEYS, ...STAGE_KEYS[stage], ...named?.options };
  const checked = validate(keys, withPluginFraming(values, plugin));
  const settings = checked.values as Settings;
  for (const key of ["process_message_inject_limit", "timer_event_inject_limit"] as const) {
    if (named?.inject_limit !== undefined && !(key in config.values)) settings[key] = named.inject_limit;
  }
  const builder = new UnitBuilder(surroundings, values, config.folder);
  const steps = planSteps(config, settings, builder, plugin);
  let main: number | undefined;
  if (settings.filename !== undefined) main = builder.addScript(settings.filename, settings.options);
  else if (missing) builder.unavailable = { path: ["plugin"], message: missing };
  else if (named?.script) main = builder.addPlugin(named);
  else if (stage === "output") {
    const module = settings.encoder_module ?? plugin?.module ?? "encoders.json";
    const defaults = get_key(plugin?.moduleDefaults, module);
    main = builder.addModule({ module, kinds: ["encoder"], path: ["encoder_module"], defaults });
  }
  const { sharding, procs = 1 } = settings;
  const shardedBy = namesSharder(sharding) ? builder.addSharder(sharding) : sharding;
  const isUnnamed = !named && settings.filename === undefined;
  const problems = [
    // Without it, all of the plugin's keys are unknown, and only this says why.
    ...(isUnnamed ? [{ path: [], message: "it must name a plugin, or a script's filename" }] : []),
    ...checked.problems,
    ...checkSettings(settings),
    ...checkDriverKeys(settings, plugin, stage),
    ...checkGrants(settings, Object.keys(config.values), plugin),
    ...builder.problems,
  ];
  refuse(explainUnknownKeys(problems, keys, builder.tableNames, surroundings.catalog));

  const { options: _options, chain: _chain, ...readable } = settings;
  const tables = Object.fromEntries([...builder.tableNames].map((table) => [table, values[table]]));
  const setup: Setup = {
    role: ROLES[stage][plugin ? "plugin" : "script"],
    limits: limitsOf(settings, plugin?.carriesMessages ? sizesInTransit(host) : host),
    // A plugin's options may hold its secrets, which are no business of a decoder's or an encoder's.
    config: {
      ...pick(readable, STAGE_KEYS[stage]),
      ...tables,
      Logger: name,
      Hostname: host.hostname,
      ...settings.options,
    },
    units: builder.units,
    main,
    steps,
    defaultHeaders: (settings.default_headers ?? {}) as Message,
    hostFields: stage === "input" ? host.fields : {},
    sendsDecodeFailures: settings.send_decode_failures ?? true,
    restrictsHeaders: settings.restricted_headers ?? false,
    splitter: settings.splitter,
    pluginSplitter: plugin?.splitter,
    procs,
    sharding: shardedBy,
  };
  const { code, digests, scriptError } = builder.unavailable
    ? { code: [], digests: [], scriptError: describeProblems(places, [builder.unavailable]) }
    : await buildCode(builder, surroundings);
  return {
    name,
    stage,
    settings,
    ownKeys: Object.keys(config.values),
    plugin: plugin && { name: plugin.name, options: pick(settings, plugin.options) },
    secrets: secretsIn(option.record("", keys), settings),
    setup,
    code,
    optionPaths: builder.optionPaths,
    places,
    notes: config.notes ?? [],
    scriptError,
    dependencies: builder.dependencies,
    fingerprint: fingerprintOf([name, values, setup.limits, digests, scriptError]),
  };
}

/** A `splitter` that only sets a timeout or a pattern must not turn off the framing of a plugin's protocol. */
function withPluginFraming(values: Table, plugin: PluginSpec | undefined): Table {
  const type = plugin?.splitter?.type;
  if (type === undefined || type === "whole" || !is_record(values.splitter)) return values;
  return { ...values, splitter: { type, ...values.splitter } };
}

/** A fault in a key that the sandbox inherits is told at its line in the host's config. */
function placesOfDefaults({ stage, values }: SandboxConfig, host: HostConfig): Places {
  const places: Places = {};
  for (const [json, place] of Object.entries(host.file.places)) {
    const [table, ...path] = JSON.parse(json) as KeyPath;
    if (table === `${stage}_defaults` && path.length > 0 && !(path[0]! in values)) places[JSON.stringify(path)] = place;
  }
  return places;
}

function planSteps(
  config: SandboxConfig,
  settings: Settings,
  builder: UnitBuilder,
  plugin: PluginSpec | undefined,
): StepSetup[] {
  const isInput = config.stage === "input";
  if ("chain" in config.values && "decoder_module" in config.values) {
    builder.problems.push({ path: ["decoder_module"], message: "give a decoder_module or a chain, not both" });
  }
  if (settings.chain?.length && !("decoder_module" in config.values)) {
    const kinds: ModuleKind[] = isInput ? ["decoder", "filter"] : ["filter"];
    return settings.chain.flatMap((step, index) => {
      if (step?.module === undefined) return [];
      const { module, options, ...rest } = step;
      const own = options && { options, path: ["chain", index, "options"] };
      return { ...rest, unit: builder.addModule({ module, kinds, path: ["chain", index, "module"], own }) };
    });
  }
  const module = settings.decoder_module ?? (isInput && plugin ? (plugin.module ?? "decoders.payload") : undefined);
  if (module === undefined) return [];
  const unit = builder.addModule({ module, kinds: ["decoder"], path: ["decoder_module"] });
  return [{ ...validate(STEP_KEYS, { module }).values, unit }];
}

function pick(values: object, keys: object): Table {
  return Object.fromEntries(Object.entries(values).filter(([key]) => key in keys));
}

function fingerprintOf(parts: unknown[]): string {
  const plain = JSON.stringify(parts, (_key, value) => (typeof value === "bigint" ? `${value}n` : value));
  return createHash("sha256")
    .update(stringify(JSON.parse(plain)))
    .digest("hex");
}
