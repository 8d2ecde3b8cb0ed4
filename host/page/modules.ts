import type { Spec } from "../../sandbox-api/spec/define.ts";
import { tomlText } from "../config/toml-text.ts";
import type { Catalog } from "../plan/catalog.ts";
import { tableNameOf } from "../plan/module-name.ts";
import type { Module } from "./api.ts";

/** The stock analyses and the decoders of text, each with a config for the workbench to start from. */
export function modulesIn({ modules, plugins }: Catalog): Module[] {
  const analyses = plugins.filter(({ kind }) => kind === "analysis");
  return [
    ...analyses.map((spec): Module => {
      const { name, summary } = spec;
      return { name, kind: "analysis", summary, config: `${tomlText({ plugin: name })}\n${optionHints(spec)}` };
    }),
    ...[...modules.values()].flatMap(({ spec }): Module | [] => {
      if (spec.kind !== "decoder" || spec.binary) return [];
      const { name, summary, examples: [example] = [] } = spec;
      const options = example?.options ?? {};
      const config = tomlText({ decoder_module: name, [tableNameOf(name)]: options }, 1) + optionHints(spec, options);
      return { name, kind: "decoder", summary, config, lines: example?.data };
    }),
  ];
}

/** The options that are not set, as comments. */
function optionHints({ options }: Spec, set: object = {}): string {
  const unset = Object.entries(options).filter(([key]) => !(key in set));
  return unset.map(([key, { doc }]) => `# ${key}: ${doc.replaceAll("\n", " ")}\n`).join("");
}
