import type { Argv } from "yargs";

/** The first argument when the script of `hindcast completion` calls. The words of the line follow it. */
export const COMPLETION_FLAG = "--get-yargs-completions";

/** yargs completes commands and options. This adds the names that only the catalog knows. */
export async function complete(parser: Pick<Argv, "getCompletion">, words: string[]): Promise<readonly string[]> {
  const previous = words.at(-2) ?? "";
  const isDecoder = ["-d", "--decoder"].includes(previous);
  // With nothing on offer, the shell completes a file's name.
  if (["-c", "--config"].includes(previous)) return [];
  if (!isDecoder && previous !== "help") return parser.getCompletion(words);

  const { listTopics } = await import("../manual/topics.ts");
  const { loadCatalog } = await import("../plan/catalog.ts");
  const topics = listTopics(loadCatalog()).filter(({ group }) => !isDecoder || group === "decoders");
  return [...new Set(topics.map(({ name }) => name.slice(name.indexOf(".") + 1)))];
}
