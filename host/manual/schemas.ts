/** JSON Schemas of the configs, for editors. They pass all that the host does, and `hindcast check` is stricter. */
import fs from "node:fs";
import path from "node:path";
import type { Option, Options } from "../../sandbox-api/spec/option.ts";
import { HOST_KEYS } from "../config/host-config.ts";
import { IDENTITY_KEYS, STAGE_KEYS, STAGES, type StageName } from "../config/sandbox-keys.ts";
import type { Catalog } from "../plan/catalog.ts";

type Schema = { [keyword: string]: unknown };

const VARIABLE = String.raw`\$\{`;

/** A string passes for a number or a boolean. */
const QUOTED_NUMBER = String.raw`^\s*[-+.\d]|${VARIABLE}`;

/** Writes `NAME.schema.json` for the host and for each stage. */
export function writeSchemas(catalog: Catalog, folder: string): void {
  fs.mkdirSync(folder, { recursive: true });
  for (const [name, schema] of Object.entries(configSchemas(catalog))) {
    fs.writeFileSync(path.join(folder, `${name}.schema.json`), `${JSON.stringify(schema)}\n`);
  }
}

function configSchemas(catalog: Catalog): { [name: string]: Schema } {
  const $schema = "http://json-schema.org/draft-07/schema#";
  const stages = STAGES.map((stage) => [
    stage,
    { $schema, title: `Hindcast ${stage}`, ...stageSchema(stage, catalog) },
  ]);
  return { host: { $schema, title: "Hindcast host", ...recordSchema(HOST_KEYS) }, ...Object.fromEntries(stages) };
}

function stageSchema(stage: StageName, catalog: Catalog): Schema {
  const plugins = catalog.plugins.filter(({ kind }) => kind === stage);
  const kinds = { input: ["decoder", "filter"], analysis: [], output: ["encoder", "filter"] }[stage] as string[];
  const modules = [...catalog.modules.values()].map(({ spec }) => spec).filter(({ kind }) => kinds.includes(kind));
  const keys = propertiesOf({ ...IDENTITY_KEYS, ...STAGE_KEYS[stage] });

  if (plugins.length > 0) keys.plugin = { ...keys.plugin, ...oneOf(plugins.map(({ name }) => name)) };
  for (const kind of ["decoder", "encoder"].filter((name) => kinds.includes(name))) {
    const names = modules.filter((spec) => spec.kind === kind).map(({ name }) => name);
    // The list is an offer: a script's path is as good.
    keys[`${kind}_module`] = { ...keys[`${kind}_module`], anyOf: [{ enum: names }, { type: "string" }] };
  }
  const tables = modules.map(({ name, summary, options }) => [
    name.replaceAll(".", "_"),
    // A plugin may supply what its module requires.
    { description: summary, ...recordSchema(options), allOf: undefined },
  ]);

  const keysWith = (options: Options): Schema => ({
    ...recordSchema(options),
    properties: { ...Object.fromEntries(Object.keys(keys).map((key) => [key, true])), ...propertiesOf(options) },
    // The table of a module that is a script has that script's name.
    additionalProperties: stage === "analysis" ? false : { type: "object" },
  });
  const when = (condition: Schema, then: Schema): Schema => ({ if: condition, then });
  return {
    type: "object",
    properties: { ...keys, ...Object.fromEntries(tables) },
    allOf: [
      when({ not: { required: ["plugin"] } }, keysWith({})),
      ...plugins.map(({ name, options }) =>
        when({ required: ["plugin"], properties: { plugin: { const: name } } }, keysWith(options)),
      ),
    ],
  };
}

function recordSchema(members: Options): Schema {
  const required = Object.entries(members)
    .filter(([, member]) => member.required && member.default === undefined)
    .map(([name, { aliases = [] }]) =>
      aliases.length > 0 ? { anyOf: [name, ...aliases].map((key) => ({ required: [key] })) } : { required: [name] },
    );
  const allOf = required.length > 0 ? required : undefined;
  return { type: "object", properties: propertiesOf(members), additionalProperties: false, allOf };
}

function propertiesOf(members: Options): { [name: string]: Schema } {
  return Object.fromEntries(
    Object.entries(members).flatMap(([name, member]) => {
      const schema = { description: member.doc, default: member.default, ...valueSchema(member) };
      return [name, ...(member.aliases ?? [])].map((key) => [key, schema]);
    }),
  );
}

function oneOf(choices: readonly string[]): Schema {
  return { anyOf: [{ enum: choices }, { type: "string", pattern: VARIABLE }] };
}

function valueSchema({ type, choices, item, members, min, max }: Option): Schema {
  const bound = (value: unknown): number | undefined => (typeof value === "number" ? value : undefined);
  const number = (kind: string, least?: number): Schema => ({
    type: [kind, "string"],
    pattern: QUOTED_NUMBER,
    minimum: bound(min) ?? least,
    maximum: bound(max),
  });
  switch (type) {
    case "string":
    case "matcher":
    case "file":
    case "folder":
      return { type: "string" };
    case "boolean":
      return { type: ["boolean", "string"], pattern: `^(true|false)$|${VARIABLE}` };
    case "integer":
    case "number":
      return number(type);
    case "size":
      return number("integer", 0);
    case "duration":
      return number("number", 0);
    case "choice":
      return oneOf(choices!);
    case "list":
      return { anyOf: [{ type: "array", items: valueSchema(item!) }, valueSchema(item!)] };
    case "table":
      return { type: "object", additionalProperties: valueSchema(item!) };
    case "record":
      return recordSchema(members!);
    case "decoder":
      return { type: ["string", "object"] };
    case "any":
      return {};
  }
}
