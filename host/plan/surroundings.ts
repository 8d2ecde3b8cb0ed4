import type { Drafts } from "../bundle/bundle.ts";
import type { Catalog } from "./catalog.ts";

/** Where a config finds what it names. */
export interface Surroundings {
  catalog: Catalog;
  runPath: string;
  /** Folders that scripts may import from, besides the run directory and the node_modules beside it. */
  moreFolders?: string[];
  drafts?: Drafts;
  /** For a config that is not the operator's: whether it may name this script. */
  mayLoad?(file: string): boolean;
  /** The same for an option that names files. `naming` stands for the module, the option and its value. */
  mayRead?(naming: string): boolean;
}
