/** From a hekad or Baker config to the files of a run directory. It writes nothing. */
import fs from "node:fs";
import path from "node:path";
import { is_record, set_key } from "../../sandbox-api/message/message.ts";
import { type ConfigFile, parseConfig, readConfigText } from "../config/config-file.ts";
import { inReadingOrder, placeOf } from "../config/places.ts";
import { tomlText } from "../config/toml-text.ts";
import { shown } from "../paths.ts";
import { filesIn } from "../plan/find-sandboxes.ts";
import { UserError } from "../user-error.ts";
import { fromBaker, isBaker } from "./baker/pipeline.ts";
import { type Draft, fileNameOf, unlessEmpty } from "./draft.ts";
import { fromHekad } from "./heka/hekad.ts";
import { standardToml } from "./old-toml.ts";
import { Section } from "./section.ts";

export interface Conversion {
  /** By their paths from the new working directory. */
  files: Map<string, string>;
  /** What was not carried over, or not exactly, each with its place in the old config. */
  notes: string[];
}

/** Each matches a variable, or else a `${` that is only text. */
const HEKAD_VARIABLE = /%ENV\[(\w+)\]|\$\{/g;
const BAKER_VARIABLE = /\$\{(\w+)\}|\$([A-Za-z_]\w*)|\$\{/g;

/** Like hekad, it takes a file or a folder of them. */
export function convert(source: string): Conversion {
  if (/\.cfg$/i.test(source)) {
    throw new UserError(`Hindsight's configs need no import: try "hindcast check -c ${shown(source)}"`);
  }
  const { values, places } = readAll(source);
  const baker = isBaker(new Section(values, places));
  const root = new Section(withVariables(values, baker ? BAKER_VARIABLE : HEKAD_VARIABLE), places);
  const draft = baker ? fromBaker(root) : fromHekad(root);
  const notes = inReadingOrder(root.finish());
  if (draft.sandboxes.length === 0) {
    throw new UserError([...notes, `${shown(source)}: it has no plugin of hekad or Baker to import`].join("\n"));
  }
  return { files: filesOf(draft), notes };
}

function readAll(source: string): ConfigFile {
  const isFolder = fs.statSync(source, { throwIfNoEntry: false })?.isDirectory();
  const names = isFolder ? filesIn(source).filter((name) => name.endsWith(".toml")) : [""];
  const all: ConfigFile = { values: {}, places: {} };
  for (const file of names.map((name) => path.join(source, name))) {
    // No variable is expanded: its value belongs to the machine that will run the config, and may be a secret.
    const text = standardToml(readConfigText(file)).replaceAll("${", () => "$${");
    const { values, places } = parseConfig(text, shown(file));
    for (const [key, value] of Object.entries(values)) {
      if (Object.hasOwn(all.values, key)) {
        throw new UserError(`${placeOf(places, [key])}: [${key}] is also at ${placeOf(all.places, [key])}; keep one`);
      }
      set_key(all.values, key, value);
    }
    Object.assign(all.places, places);
  }
  return all;
}

function withVariables(value: unknown, variable: RegExp): unknown {
  if (Array.isArray(value)) return value.map((item) => withVariables(item, variable));
  if (is_record(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withVariables(item, variable)]));
  }
  if (typeof value !== "string") return value;
  return value.replace(variable, (whole, first, second) => (whole === "${" ? "$${" : `\${${first ?? second}}`));
}

function filesOf({ host, sandboxes }: Draft): Map<string, string> {
  const files = new Map<string, string>();
  if (unlessEmpty(host)) files.set("hindcast.toml", tomlText(host));
  const taken = new Set<string>();
  for (const { stage, name, values } of sandboxes) {
    const base = `run/${stage}/${fileNameOf(name)}`;
    let file = base;
    for (let count = 2; taken.has(file.toLowerCase()); count++) file = `${base}_${count}`;
    taken.add(file.toLowerCase());
    files.set(`${file}.toml`, tomlText(values));
  }
  return files;
}
