import fs from "node:fs";
import path from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { makeFolder, replaceDurably } from "../host/durable.ts";
import { shown } from "../host/paths.ts";
import { causeOf } from "../host/user-error.ts";
import { type OptionValues, option } from "../sandbox-api/spec/option.ts";
import { namePart } from "./file-name.ts";
import { defineOutput, type Item, type Sink, type Verdict } from "./sink.ts";

export const spec = defineOutput({
  name: "payload_files",
  summary: "Keeps the latest of each `inject_payload` in a file of its own.",
  details: `\`inject_payload("json", "status", …)\` in \`analysis.web\` writes \`analysis.web.status.json\`; without a name it is
\`analysis.web.json\`. Names are escaped as in \`rolling_file\`, so none leaves the folder. Messages of any other Type are
ignored, and \`read_queue = "analysis"\` saves reading the inputs'.

A file is replaced atomically: a reader finds the old payload or the new one, whole. After a crash a payload may be
written again.`,
  module: "encoders.payload",
  isSingle: true,
  options: {
    path: option.string("The folder. It is made if need be.", { required: true }),
    max_files: option.integer("Once the folder holds so many, a payload with a new name is a dead letter.", {
      default: 10_000,
      min: 1,
    }),
  },
});

export function open(options: OptionValues<typeof spec.options>): Sink {
  const folder = path.resolve(options.path);
  const full = { refused: `${shown(folder)} has max_files (${options.max_files}) files; remove some, or raise it` };

  const write = async (items: Item[]): Promise<Verdict[]> => {
    const latest = new Map<string, Item>();
    let present: Set<string> | undefined;
    const admits = (name: string): boolean => {
      if (latest.has(name) || fs.existsSync(path.join(folder, name))) return true;
      makeFolder(folder);
      present ??= new Set(fs.readdirSync(folder).filter((entry) => !entry.startsWith(".")));
      if (present.size < options.max_files) present.add(name);
      return present.has(name);
    };
    const verdicts = items.map((item): Verdict => {
      const name = nameOf(item);
      if (name === undefined) return undefined;
      if (!admits(name)) return full;
      latest.set(name, item);
      return undefined;
    });
    for (const [name, { data }] of latest) {
      replaceDurably(path.join(folder, name), data);
      await nextTurn();
    }
    return verdicts;
  };

  return {
    selectors: ["Type", "Logger", "Fields[payload_name]", "Fields[payload_type]"],
    send: (items): Promise<Verdict[]> =>
      write(items).catch((error) => Promise.reject(new Error(`cannot write in ${shown(folder)}: ${causeOf(error)}`))),
  };
}

function nameOf({ values: [type, logger, name = "", extension] }: Item): string | undefined {
  if (type !== "inject_payload") return undefined;
  return [logger, ...(name === "" ? [] : [name]), extension || "txt"].map(namePart).join(".");
}
