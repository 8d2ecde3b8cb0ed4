/** What `hindcast help` and the reference pages say. All of it comes from the specs. */
import type { ModuleSpec, Spec } from "../../sandbox-api/spec/define.ts";
import type { Option, Options } from "../../sandbox-api/spec/option.ts";
import { HOST_KEYS } from "../config/host-config.ts";
import { IDENTITY_KEYS, STAGE_KEYS, STAGES } from "../config/sandbox-keys.ts";
import { tomlText, tomlValue } from "../config/toml-text.ts";
import type { Catalog } from "../plan/catalog.ts";
import type { PluginSpec } from "../plan/plugin.ts";
import { TEST_FILE } from "../testing/keys.ts";

export const GROUPS = ["config", "inputs", "decoders", "filters", "analyses", "encoders", "outputs"] as const;

export type Group = (typeof GROUPS)[number];

export interface Topic {
  /** Libraries have no page in the reference. */
  group: Group | "libraries";
  name: string;
  /** Other words that find it. */
  aliases?: string[];
  summary: string;
  details: string | undefined;
  rows: OptionRow[];
  examples: Example[];
}

export interface OptionRow {
  name: string;
  type: string;
  /** As TOML, or `required`, or nothing. */
  default: string;
  doc: string;
}

export interface Example {
  title: string | undefined;
  /** Each of these is lines of text. `options` is TOML. */
  options: string;
  input: string;
  output: string;
}

export function listTopics({ plugins, modules }: Catalog): Topic[] {
  const topics = [
    ...configSpecs().map((spec) => topicOf("config", spec, [])),
    ...plugins.map(pluginTopic),
    ...[...modules.values()].map(({ spec }) => topicOf(`${spec.kind}s`, spec, examplesOf(spec))),
  ];
  const rank = ({ group }: Topic): number => GROUPS.indexOf(group as Group);
  return topics.sort((a, b) => rank(a) - rank(b) || (a.group === "config" ? 0 : a.name < b.name ? -1 : 1));
}

function configSpecs(): Spec[] {
  // The members of the tables of defaults are the stages' own topics.
  const host = Object.entries(HOST_KEYS).map(([key, value]) => [
    key,
    key.endsWith("_defaults") ? { ...value, members: {} } : value,
  ]);
  return [
    {
      name: "config",
      summary: "The host's own config: `hindcast.toml`, or the file after `-c`.",
      options: Object.fromEntries(host),
    },
    ...STAGES.map((stage) => ({
      name: stage,
      summary: `The keys of a config in \`run/${stage}/\`.`,
      options: { ...IDENTITY_KEYS, ...STAGE_KEYS[stage] },
    })),
    TEST_FILE,
  ];
}

function pluginTopic(spec: PluginSpec): Topic {
  const { kind, name, details, module, facts = {} } = spec;
  const known = Object.entries(facts).map(([fact, meaning]) => `\`${fact}\` (${meaning})`);
  const paragraphs = [
    details,
    module && `Its ${kind === "input" ? "decoder" : "encoder"} is \`${module}\`, unless the config names another.`,
    known.length > 0 && `For \`source_fields\`, it knows ${known.join(", ")}.`,
  ];
  const group = kind === "analysis" ? "analyses" : (`${kind}s` as const);
  const topic = { ...spec, name: `${group}.${name}`, details: paragraphs.filter(Boolean).join("\n\n") || undefined };
  return topicOf(group, topic, []);
}

function topicOf(group: Group, { name, summary, details, options }: Spec, examples: Example[]): Topic {
  return { group, name, summary, details, rows: rowsOf(options, ""), examples };
}

function rowsOf(options: Options, prefix: string): OptionRow[] {
  return Object.entries(options).flatMap(([key, option]) => {
    const name = prefix + key;
    const { min, max, aliases = [] } = option;
    const range = [min ? `At least ${min}.` : "", max === undefined ? "" : `At most ${max}.`];
    const doc = [option.doc, ...range, ...aliases.map((alias) => `Also \`${alias}\`.`)].filter(Boolean).join(" ");
    const written = option.default === undefined ? "" : literally(tomlValue(option.default));
    const row = {
      name,
      type: typeOf(option),
      default: option.required ? "required" : written === "{}" ? "" : written,
      doc,
    };
    const inner = option.type === "list" ? `${name}[].` : option.type === "table" ? `${name}.*.` : `${name}.`;
    return [row, ...rowsOf(option.members ?? option.item?.members ?? {}, inner)];
  });
}

function typeOf({ type, choices, item }: Option): string {
  if (choices) return choices.map((choice) => `"${choice}"`).join(", ");
  if (item) return item.type === "any" ? type : `${type} of ${typeOf(item)}`;
  return type === "record" ? "table" : type;
}

function examplesOf(spec: ModuleSpec): Example[] {
  const json = (messages: unknown[]): string => messages.map((message) => JSON.stringify(message)).join("\n");
  return (spec.examples ?? []).map((example) => ({
    title: example.title,
    options: literally(tomlText(example.options ?? {}, 0)).trimEnd(),
    input: "data" in example ? example.data.trimEnd() : json([example.message]),
    output: "output" in example ? example.output.trimEnd() : json(example.messages) || "(nothing)",
  }));
}

/** The host would take a `${` for a variable. */
function literally(toml: string): string {
  return toml.replaceAll("${", () => "$${");
}
