/** Makes sure that a third party's spec has the shape that the host relies on, and takes nothing of the operator's. */
import { describe } from "../../sandbox-api/message/describe.ts";
import { get_key, is_record } from "../../sandbox-api/message/message.ts";
import type { ExtensionSpec } from "../../sandbox-api/spec/define.ts";
import { type Option, type Options, type OptionType, option } from "../../sandbox-api/spec/option.ts";
import { SPLITTER } from "../../sandbox-api/spec/splitter.ts";
import { validate } from "../../sandbox-api/spec/validate.ts";
import { IDENTITY_KEYS, STAGE_KEYS } from "../config/sandbox-keys.ts";
import { causeOf, UserError } from "../user-error.ts";

const REQUIRED = { required: true } as const;
const NAME = /^[a-z][a-z0-9_]*(?:\.[a-z0-9][a-z0-9_]*)*(?<!\.m?[jt]s)$/;
const OPTION_NAME = /^[A-Za-z][\w-]*$/;

/** A plugin's options stand beside these. With such a name, its default would become a limit or a grant. */
const HOST_KEYS = Object.assign({}, IDENTITY_KEYS, ...Object.values(STAGE_KEYS)) as Options;

/** What each type of option must have. */
const NEEDS: { [Type in OptionType]: keyof Option | undefined } = {
  string: undefined,
  boolean: undefined,
  integer: undefined,
  number: undefined,
  size: undefined,
  duration: undefined,
  matcher: undefined,
  any: undefined,
  file: undefined,
  decoder: undefined,
  choice: "choices",
  list: "item",
  table: "item",
  record: "members",
  folder: "suffix",
};

const text = option.string("", REQUIRED);
const table = option.table("", option.any(""));
const message = { ...table, ...REQUIRED };
const messages = option.list("", table, { default: [] });

const OPTION_KEYS: Options = {
  type: option.choice("", Object.keys(NEEDS), REQUIRED),
  doc: text,
  default: option.any(""),
  required: option.boolean(""),
  min: option.any(""),
  max: option.any(""),
  aliases: option.list("", text),
  secret: option.boolean(""),
  choices: option.list("", text),
  suffix: option.string(""),
  imports: option.record("", { suffix: text, pattern: text, folders: text }),
};
OPTION_KEYS.item = option.record("", OPTION_KEYS);
OPTION_KEYS.members = option.table("", OPTION_KEYS.item);

const COMMON = {
  kind: text,
  name: text,
  summary: text,
  details: option.string(""),
  options: { ...OPTION_KEYS.members, ...REQUIRED },
};

const examples = (keys: Options): Option =>
  option.list("", option.record("", { title: option.string(""), options: table, ...keys }));

const SPEC_KEYS: { [Kind in ExtensionSpec["kind"]]: Options } = {
  decoder: {
    ...COMMON,
    binary: option.boolean(""),
    joins_records: option.boolean(""),
    splitter: table,
    examples: examples({ data: text, messages }),
  },
  filter: { ...COMMON, covers_failures: option.boolean(""), examples: examples({ message, messages }) },
  encoder: { ...COMMON, examples: examples({ message, output: text }) },
  input: COMMON,
  analysis: { ...COMMON, inject_limit: option.integer("", { min: 1 }) },
  output: COMMON,
};

/** Returns a copy that has only what was checked. */
export function checkSpec(given: unknown): ExtensionSpec {
  const { kind, name } = is_record(given) ? given : { kind: undefined, name: undefined };
  try {
    const keys = get_key(SPEC_KEYS, String(kind));
    if (!keys) throw new Error(`kind is ${describe(kind)}; it must be one of ${Object.keys(SPEC_KEYS).join(", ")}`);
    const spec = checked(keys, given) as unknown as ExtensionSpec;
    const isPlugin = spec.kind in STAGE_KEYS;
    const prefix = isPlugin ? "" : `${spec.kind}s.`;
    if (!NAME.test(spec.name) || !spec.name.startsWith(prefix)) {
      throw new Error(`its name must be like "${prefix}my_app.access", and not end as a script's does`);
    }
    if (spec.kind === "decoder") checked(SPLITTER, spec.splitter ?? {});
    checkOptions(spec.options, isPlugin ? HOST_KEYS : {});
    return spec;
  } catch (error) {
    throw new UserError(`the spec of ${describe(name)} is faulty: ${causeOf(error)}`);
  }
}

function checked(keys: Options, given: unknown): object {
  const { values, problems } = validate(keys, given, () => {
    throw new Error("a default cannot name a file, a folder or a decoder; only a config can");
  });
  if (problems[0]) throw new Error(problems[0].message.trim());
  return values;
}

function checkOptions(options: Options, taken: Options): void {
  for (const [name, own] of Object.entries(options)) {
    for (const key of [name, ...(own.aliases ?? [])]) {
      if (!OPTION_NAME.test(key)) throw new Error(`${describe(key)} cannot be an option's name`);
      if (Object.hasOwn(taken, key)) throw new Error(`${key} is a key of the host's; give the option another name`);
    }
    checkOption(name, own);
  }
}

function checkOption(name: string, own: Option): void {
  const needed = NEEDS[own.type];
  if (needed && own[needed] === undefined) throw new Error(`${name} is a ${own.type}, and has no ${needed}`);
  if (![own.min, own.max].every((bound) => ["undefined", "number", "string"].includes(typeof bound))) {
    throw new Error(`the min and max of ${name} must be numbers or quantities`);
  }
  for (const suffix of [own.suffix, own.imports?.suffix]) {
    if (suffix !== undefined && !/^(?:\.\w+)+$/.test(suffix))
      throw new Error(`the suffix of ${name} must be like ".txt"`);
  }
  if (own.item) checkOption(name, own.item);
  if (own.members) checkOptions(own.members, {});
  // A list's or a record's default may hold a path, and a decoder's may hold the options of one that reads files.
  if (own.default !== undefined) checked({ [name]: own }, {});
}
