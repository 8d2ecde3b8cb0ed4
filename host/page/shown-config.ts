/** The part of a sandbox's config that the page may show, and a draft may set. */
import fs from "node:fs";
import path from "node:path";
import { get_key, is_record } from "../../sandbox-api/message/message.ts";
import { type Option, option } from "../../sandbox-api/spec/option.ts";
import type { Table } from "../config/config-file.ts";
import { STAGE_KEYS, type StageName } from "../config/sandbox-keys.ts";
import type { Catalog } from "../plan/catalog.ts";
import { filesIn } from "../plan/find-sandboxes.ts";
import { tableNameOf } from "../plan/module-name.ts";
import type { SandboxConfig } from "../plan/plan-sandbox.ts";
import { masked, secretsIn } from "../plan/secrets.ts";

const MASK = "***";
/** A script's own options have no spec that could say which are secret. */
const SECRET_NAME = /pass(?:word|wd|phrase)?$|secret|token|credential|auth|webhook|(?:^|[_-]|api)key$/i;
/** These are about drivers and about the running host, of which a trial has neither. */
const UNTRIED = /^(?:allow_|procs$|sharding$|retries$|singleton$|partitioned$|full_action$|source_fields$|shutdown_)/;

export function isTried(key: string): boolean {
  return !UNTRIED.test(key);
}

/** A driver's options, where most secrets are, are left out whole. So are comments. */
export function shownConfig(config: SandboxConfig, catalog: Catalog): { values: Table; secrets: string[] } {
  const { stage, values } = config;
  const plugin = catalog.plugins.find(({ kind, name }) => kind === stage && name === values.plugin);
  const secrets = [...variablesOf(config), ...secretsIn(option.record("", plugin?.options ?? {}), values)];
  const specs = new Map([...catalog.modules].map(([name, { spec }]) => [tableNameOf(name), spec.options]));
  const tableOf = (name: string): Option | undefined => specs.get(name) && option.record("", specs.get(name)!);

  const mask = (value: unknown, spec: Option | undefined, isSecret: boolean): unknown => {
    if (Array.isArray(value)) return value.map((item) => mask(item, spec?.item, isSecret || !!spec?.item?.secret));
    if (typeof value === "boolean") return value;
    if (!is_record(value)) {
      if (isSecret) secrets.push(...secretsIn(undefined, value, true));
      const text = masked(String(value), [...secrets, ...secretsIn(undefined, value)]);
      return isSecret ? MASK : text === String(value) ? value : text;
    }
    const members = Object.entries(value).map(([key, member]) => {
      // A step of a chain, or a decoder that is the value of an option.
      const own =
        key === "options" && typeof value.module === "string" ? tableOf(tableNameOf(value.module)) : undefined;
      const named = own ?? get_key(spec?.members, key) ?? (value === values ? tableOf(key) : undefined);
      const inner = named ?? spec?.item;
      return [key, mask(member, inner, isSecret || !!inner?.secret || (!named && SECRET_NAME.test(key)))];
    });
    return Object.fromEntries(members);
  };
  const keys = option.record("", { ...STAGE_KEYS[stage], ...plugin?.options });
  // The first pass finds the secrets, which other values may repeat.
  mask(values, keys, false);
  const all = mask(values, keys, false) as Table;
  const kept = Object.entries(all).filter(([key]) => isTried(key) && isShown(stage, key, values));
  const module = plugin?.module && !("chain" in values && stage === "input") ? plugin.module : undefined;
  const implied = module && { [stage === "input" ? "decoder_module" : "encoder_module"]: module };
  return { values: { ...implied, ...Object.fromEntries(kept) }, secrets };
}

function isShown(stage: StageName, key: string, values: Table): boolean {
  if (stage === "analysis") return true;
  const steps: unknown[] = Array.isArray(values.chain) ? values.chain : [];
  const modules = [
    values.decoder_module,
    values.encoder_module,
    ...steps.map((step) => is_record(step) && step.module),
  ];
  const isOwnTable = modules.some((module) => typeof module === "string" && tableNameOf(module) === key);
  return key in STAGE_KEYS[stage] || isOwnTable || /^(?:decoders|filters|encoders)_/.test(key);
}

/** Whatever a config takes from the environment counts as a secret. */
function variablesOf({ folder, name, stage }: SandboxConfig): string[] {
  const own = filesIn(folder).filter(
    (file) => name === `${stage}.${path.parse(file).name}` && /\.(?:toml|cfg)$/i.test(file),
  );
  // Without its zero bytes, UTF-16 reads like any other text.
  const text = own.map((file) => fs.readFileSync(path.join(folder, file), "latin1").replaceAll("\0", "")).join();
  const values = Array.from(text.matchAll(/\$\{(\w+)/g), ([, variable]) => get_key(process.env, variable!));
  return secretsIn(undefined, values, true);
}
