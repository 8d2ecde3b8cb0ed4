/** From a sandbox's `.cfg` to the config that the planner would have got from TOML. */
import fs from "node:fs";
import path from "node:path";
import { get_key, is_record, set_key } from "../../sandbox-api/message/message.ts";
import type { Options } from "../../sandbox-api/spec/option.ts";
import { suggestion } from "../../sandbox-api/spec/suggestion.ts";
import type { Table } from "../config/config-file.ts";
import { IDENTITY_KEYS, STAGE_KEYS } from "../config/sandbox-keys.ts";
import { shown } from "../paths.ts";
import type { Catalog } from "../plan/catalog.ts";
import { tableNameOf } from "../plan/module-name.ts";
import type { SandboxConfig } from "../plan/plan-sandbox.ts";
import { translateDecoding } from "./decoding.ts";
import { translateLimits } from "./limits.ts";
import { luaIsNotRun } from "./porting.ts";
import { Rewrite } from "./rewrite.ts";
import { STOCK_PLUGINS } from "./stock-plugins.ts";

export function translateSandbox(sandbox: SandboxConfig, catalog: Catalog): SandboxConfig {
  const { stage } = sandbox;
  const config = new Rewrite(sandbox);
  translateLimits(config, stage, []);
  translateFilename(config, sandbox);
  if (stage === "input") translateDecoding(config);
  const plugin = catalog.plugins.find(({ kind, name }) => kind === stage && name === config.values.plugin);
  gatherOptions(config, { ...IDENTITY_KEYS, ...STAGE_KEYS[stage], ...plugin?.options }, plugin?.module);
  return { ...sandbox, ...config.finish() };
}

function translateFilename(config: Rewrite, { stage, folder }: SandboxConfig): void {
  const { filename } = config.values;
  if (typeof filename !== "string" || !filename.endsWith(".lua")) return;
  const stock = get_key(STOCK_PLUGINS[stage], filename);
  const own = path.resolve(folder, filename);
  // As in Hindsight, a script in the run directory comes before a stock one of its name.
  if (fs.existsSync(own)) {
    const copy = stock ? "; if it is only a copy of the stock plugin, remove it" : "";
    config.refuse(["filename"], luaIsNotRun(shown(own)) + copy);
  } else if (stock) {
    config.take("filename");
    stock(config);
    if (stage === "input") config.fill("send_decode_failures", false);
  } else {
    const names = Object.keys(STOCK_PLUGINS[stage]);
    const known = names.length > 0 ? `. The stock ${stage}s that need no change are ${names.join(", ")}` : "";
    config.refuse(["filename"], luaIsNotRun(filename) + known);
  }
}

/** A key that is neither the host's, the plugin's, nor the table of a module in use, is for `read_config`. */
function gatherOptions(config: Rewrite, keys: Options, pluginModule = ""): void {
  const { values } = config;
  const known = Object.entries(keys).flatMap(([name, { aliases = [] }]) => [name, ...aliases]);
  const modules = [pluginModule, "encoders.json", ...textsIn(values)].filter((text) => text.includes("."));
  const tables = modules.map(tableNameOf);
  const options: Table = {};
  for (const [key, value] of Object.entries(values)) {
    // Lua writes an empty list as it writes an empty table.
    if (get_key(keys, key)?.type === "list" && is_record(value) && Object.keys(value).length === 0) values[key] = [];
    if (known.includes(key) || tables.includes(key)) continue;
    set_key(options, key, config.take(key));
    config.trace(["options", key], [key]);
    const hint = suggestion(key, known);
    if (hint) config.note([key], `"${key}" is only passed on to read_config${hint}`);
  }
  if (Object.keys(options).length > 0 && is_record(values.options ?? {})) {
    values.options = { ...options, ...(values.options as Table) };
  }
}

function textsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" ? Object.values(value!).flatMap(textsIn) : [];
}
