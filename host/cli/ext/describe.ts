/** `ext list`, `ext info` and `ext search`. What packages say of themselves is made safe for the terminal. */
import fs from "node:fs";
import { claimOf, type Extension } from "../../extension/extension.ts";
import { obtain } from "../../extension/obtain.ts";
import { KEYWORD, readPackageFile } from "../../extension/package-file.ts";
import { npm, withScratch } from "../../extension/programs.ts";
import { integrityOf, listedPackages, projectOf } from "../../extension/project.ts";
import { printable } from "../../log.ts";
import { loadCatalog } from "../../plan/catalog.ts";
import { causeOf, UserError } from "../../user-error.ts";
import { inColumns } from "../columns.ts";
import { log, print } from "../terminal.ts";

/** The most that npm's own registry gives for one search. */
const SEARCH_LIMIT = 250;

interface Listing {
  name: string;
  /** Verdaccio gives the tags in its place. */
  version?: string;
  "dist-tags"?: { latest?: string };
  description?: string;
  keywords?: string[];
}

/** Exits 1 if an extension cannot be used. */
export async function list(runPath: string): Promise<number> {
  const { extensions, faults } = loadCatalog(runPath);
  await print(inColumns(extensions.map(rowOf)));
  for (const { text } of faults) process.stderr.write(`${printable(text)}\n`);
  return faults.length > 0 ? 1 : 0;
}

/** One that is not installed is fetched, and thrown away again. */
export async function info(named: string, runPath: string): Promise<void> {
  const project = projectOf(runPath);
  const { extensions, faults } = loadCatalog(runPath);
  const fault = faults.find(({ broken }) => broken === named);
  if (fault) throw new UserError(fault.text);
  const found = [named, `@hindcast/${named}`].flatMap((name) => extensions.filter((one) => one.name === name))[0];
  if (found?.isBundled) await print(infoText(found, [["origin", "bundled"]]));
  else if (found) {
    const origin = ["origin", `installed, as ${listedPackages(project).get(found.name)}`];
    await print(infoText(found, [origin, ["integrity", integrityOf(project, found.name)]]));
  } else {
    await withScratch(async (scratch) => {
      const { extension } = await obtain(named, { project, scratch, log });
      await print(infoText(extension, [["origin", "not installed"]]));
    });
  }
}

/** Exits 1 if the registry does not answer, after printing the matches that are at hand. */
export async function search(words: string[], runPath: string): Promise<number> {
  const matches = (texts: unknown[]): boolean =>
    words.every((word) => texts.join(" ").toLowerCase().includes(word.toLowerCase()));
  const { extensions } = loadCatalog(runPath);
  const rows = extensions
    .filter((one) => matches([...rowOf(one), ...one.modules.flatMap(({ spec }) => [claimOf(spec), spec.summary])]))
    .map(rowOf);
  let failure: string | undefined;
  try {
    for (const listing of await searchRegistry(words, projectOf(runPath))) {
      const { name, version = listing["dist-tags"]?.latest, description, keywords } = listing;
      const isKnown = rows.some((row) => row[0] === name && row[1] === version);
      if (!isKnown && matches([name, description, keywords])) rows.push([name, version, "registry", description]);
    }
  } catch (error) {
    failure = `the registry was not searched: ${causeOf(error)}`;
  }
  await print(inColumns(rows));
  if (failure || rows.length === 0) process.stderr.write(`${failure ?? "No extension matches."}\n`);
  return failure ? 1 : 0;
}

async function searchRegistry(words: string[], project: string): Promise<Listing[]> {
  const cwd = fs.existsSync(project) ? project : ".";
  const ask = async (terms: string[]): Promise<Listing[]> => {
    const args = ["search", "--json", `--searchlimit=${SEARCH_LIMIT}`, "--", ...terms];
    return (JSON.parse(await npm(args, { cwd })) as Listing[]).filter(({ keywords }) => keywords?.includes(KEYWORD));
  };
  const found = await ask([`keywords:${KEYWORD}`, ...words]);
  // Verdaccio takes the qualifier for a word, which it looks for in names and descriptions.
  return found.length > 0 ? found : ask(words.length > 0 ? words : ["hindcast"]);
}

function rowOf({ name, folder, isBundled }: Extension): unknown[] {
  const { version, description } = readPackageFile(folder);
  return [name, version, isBundled ? "bundled" : "installed", description];
}

function infoText({ name, folder, modules, library }: Extension, more: unknown[][]): string {
  const { version, description, license, homepage } = readPackageFile(folder);
  const facts = [
    ["name", name],
    ["version", version],
    ["description", description],
    ["licence", license],
    ["homepage", homepage],
    ...more,
  ];
  const provided = modules.map(({ spec }) => [claimOf(spec), spec.summary]);
  if (library) provided.push(["library", `import { … } from "${name}"`]);
  return `${inColumns(facts.filter(([, value]) => value !== undefined))}\n${inColumns(provided)}`;
}
