/** From the arguments of `hindcast decode` to the plan of an input. */
import path from "node:path";
import { get_key, is_record, set_key } from "../../sandbox-api/message/message.ts";
import type { KeyPath, Option, Options } from "../../sandbox-api/spec/option.ts";
import { SPLITTER } from "../../sandbox-api/spec/splitter.ts";
import { parseConfig, type Table } from "../config/config-file.ts";
import type { HostConfig } from "../config/host-config.ts";
import type { Places } from "../config/places.ts";
import { loadCatalog } from "../plan/catalog.ts";
import { isScriptPath, tableNameOf } from "../plan/module-name.ts";
import type { Plan } from "../plan/plan.ts";
import { planSandbox } from "../plan/plan-sandbox.ts";
import { UserError } from "../user-error.ts";

export interface DecodeArguments {
  decoder: string;
  option: string[];
  splitter: string[];
  encoding?: string;
}

const STRUCTURED: Option["type"][] = ["list", "table", "record", "decoder", "any"];

export async function planDecoding(args: DecodeArguments, host: HostConfig): Promise<Plan> {
  const catalog = loadCatalog(host.run_path);
  const isScript = isScriptPath(args.decoder);
  const module = isScript || args.decoder.startsWith("decoders.") ? args.decoder : `decoders.${args.decoder}`;
  const spec = catalog.modules.get(module)?.spec;
  const places: Places = { "[]": "hindcast decode", '["encoding"]': "--encoding" };
  const read = (flag: string, table: string, pairs: string[], options: Options = {}): Table =>
    readPairs(flag, pairs, options, (keys, place) => set_key(places, JSON.stringify([table, ...keys]), place));

  const options = read("-o", tableNameOf(module), args.option, spec?.options);
  // A script finds its options with `read_config`, as it would in a run directory.
  const values: Table = { plugin: "file", path: "-", decoder_module: module, [tableNameOf(module)]: options };
  if (args.encoding !== undefined) values.encoding = args.encoding;
  if (args.splitter.length > 0) values.splitter = read("--splitter", "splitter", args.splitter, SPLITTER);

  const config = { stage: "input" as const, name: "decode", values, places, folder: process.cwd() };
  const moreFolders = isScript ? [path.dirname(module), "node_modules"] : [];
  const plan = await planSandbox(config, host, { catalog, runPath: host.run_path, moreFolders });
  if (plan.scriptError) throw new UserError(plan.scriptError);
  return plan;
}

/** `table.key=value` sets one key of an option that is a table. */
function readPairs(
  flag: string,
  pairs: string[],
  options: Options,
  note: (keys: KeyPath, place: string) => void,
): Table {
  const values: Table = {};
  for (const pair of pairs) {
    const [, key, text] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (key === undefined || text === undefined) throw new UserError(`${flag} ${pair}: it must be KEY=VALUE`);
    const place = `${flag} ${key}`;
    const [, outer = "", inner = ""] = /^([^.]+)\.(.+)$/s.exec(key) ?? [];
    const table = get_key(options, outer);
    if (table?.type === "table" || table?.type === "record") {
      if (!is_record(get_key(values, outer))) values[outer] = {};
      set_key(values[outer] as Table, inner, readValue(text, table.item ?? get_key(table.members, inner), place));
      note([outer, inner], place);
    } else {
      set_key(values, key, readValue(text, get_key(options, key), place));
      note([key], place);
    }
  }
  return values;
}

/** Text stays as it is typed. An array or table is JSON or TOML, and a plain list may be separated by commas. */
function readValue(text: string, option: Option | undefined, place: string): unknown {
  if (option && !STRUCTURED.includes(option.type)) return text;
  const isFree = option === undefined || option.type === "any";
  if (!/^\s*[[{]/.test(text) && !isFree) return option.type === "list" ? text.split(",") : text;
  try {
    return JSON.parse(text);
  } catch {
    try {
      return /^\s*[[{]/.test(text) ? parseConfig(`value = ${text}`, place).values.value : text;
    } catch {
      if (isFree) return text;
      throw new UserError(`${place}: ${text} is neither JSON nor a TOML value`);
    }
  }
}
