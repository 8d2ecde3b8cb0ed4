import path from "node:path";
import { suggestion } from "../../sandbox-api/spec/suggestion.ts";
import { HOST_KEYS, loadHostConfig } from "../config/host-config.ts";
import { printable } from "../log.ts";
import { libraryTopics } from "../manual/libraries.ts";
import { indexText, topicText } from "../manual/text.ts";
import { listTopics, type Topic } from "../manual/topics.ts";
import { loadCatalog } from "../plan/catalog.ts";
import { UserError } from "../user-error.ts";
import { print } from "./terminal.ts";

/** A name without its first part finds every topic that has it: `json` is a decoder and an encoder. */
export async function help(name: string | undefined, config: string | undefined): Promise<number> {
  const catalog = loadCatalog(runPathOf(config));
  const topics = [...listTopics(catalog), ...libraryTopics(catalog.extensions)];
  const width = Math.min(120, process.stdout.columns || 120);
  const found = topics.filter((topic) => namesOf(topic).includes(name!));
  if (name !== undefined && found.length === 0) {
    const hint = suggestion(name, topics.flatMap(namesOf)) || '; "hindcast help" lists what there is';
    throw new UserError(`there is no help on "${name}"${hint}`);
  }
  const text = name === undefined ? indexText(topics, width) : found.map((topic) => topicText(topic, width)).join("\n");
  // An installed extension has written some of it.
  await print(text.split("\n").map(printable).join("\n"));
  return 0;
}

function namesOf({ name, aliases = [] }: Topic): string[] {
  return [name, name.replace(/^[^./]*[./]/, ""), ...aliases];
}

/** Someone whose config is faulty needs help most. */
function runPathOf(config: string | undefined): string {
  try {
    return loadHostConfig(config).run_path;
  } catch {
    return path.resolve(HOST_KEYS.run_path.default as string);
  }
}
