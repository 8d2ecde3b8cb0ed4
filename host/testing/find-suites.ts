/** From the paths that a user names to the tests in them. */
import fs from "node:fs";
import path from "node:path";
import { type HostConfig, hostConfigOf } from "../config/host-config.ts";
import { bundledExtensions, type Extension, readExtension } from "../extension/extension.ts";
import { isExtension } from "../extension/project.ts";
import { shown } from "../paths.ts";
import { type Catalog, loadCatalog } from "../plan/catalog.ts";
import { causeOf, UserError } from "../user-error.ts";
import type { TestCase } from "./case.ts";
import { casesOfExamples } from "./examples.ts";
import { readTestFile, TEST_ENDING } from "./test-file.ts";

const SKIPPED = /^[.#]|^(?:node_modules|dist)$/;

/** What tests are planned against. */
export interface Setting {
  host: HostConfig;
  catalog: Catalog;
}

/** A test file, or the examples of an extension's specs. */
export interface Suite extends Setting {
  title: string;
  /** Of a test file. */
  file?: string;
  /** Throws a `UserError` for a fault of the file. */
  read(): TestCase[];
}

export function findSuites(paths: string[], host: HostConfig): Suite[] {
  const setting = { host, catalog: loadCatalog(host.run_path) };
  const suites = paths.flatMap((named) => {
    try {
      return suitesAt(path.resolve(named), setting);
    } catch (error) {
      throw error instanceof UserError
        ? error
        : new UserError(`cannot read ${shown(path.resolve(named))}: ${causeOf(error)}`);
    }
  });
  return [...new Map(suites.map((suite) => [suite.title, suite])).values()];
}

function suitesAt(named: string, setting: Setting): Suite[] {
  if (fs.statSync(named).isDirectory()) return suitesIn(named, settingAround(named, setting));
  const { dir, name } = path.parse(named);
  const file = named.endsWith(TEST_ENDING) ? named : path.join(dir, name + TEST_ENDING);
  if (!fs.existsSync(file)) throw new UserError(`${shown(named)} has no test; write ${shown(file)}`);
  return [suiteOf(file, settingAround(dir, setting))];
}

function suitesIn(folder: string, outer: Setting): Suite[] {
  const extension = extensionIn(folder);
  const setting = extension?.setting ?? outer;
  const entries = fs.readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !SKIPPED.test(name));
  const suites = entries
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const file = path.join(folder, entry.name);
      if (entry.isDirectory()) return suitesIn(file, setting);
      return file.endsWith(TEST_ENDING) ? suiteOf(file, setting) : [];
    });
  if (!extension?.examples.length) return suites;
  return [{ ...setting, title: `${shown(folder)} (examples)`, read: () => extension.examples }, ...suites];
}

function suiteOf(file: string, setting: Setting): Suite {
  return { ...setting, title: shown(file), file, read: () => readTestFile(file) };
}

/** That of the extension that a folder is a part of, if it is. */
function settingAround(folder: string, outer: Setting): Setting {
  const isTop = fs.existsSync(path.join(folder, "package.json")) || folder === path.dirname(folder);
  return isTop ? (extensionIn(folder)?.setting ?? outer) : settingAround(path.dirname(folder), outer);
}

/** An extension need not be installed. Its tests know nothing of the user's config and modules. */
function extensionIn(folder: string): { setting: Setting; examples: TestCase[] } | undefined {
  if (!isExtension(folder)) return undefined;
  let extension: Extension;
  try {
    // Our own may do what a third party's is refused.
    extension = bundledExtensions().find((own) => own.folder === folder) ?? readExtension(folder);
  } catch (error) {
    throw new UserError(`cannot test the extension in ${shown(folder)}: ${causeOf(error)}`);
  }
  const host = hostConfigOf({ values: { run_path: path.join(folder, "run") }, places: {} });
  return {
    setting: { host, catalog: loadCatalog(host.run_path, extension) },
    examples: extension.modules.flatMap(({ spec }) => ("examples" in spec ? casesOfExamples(spec) : [])),
  };
}
