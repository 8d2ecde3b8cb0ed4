import type { Setup } from "../../sandbox-api/runtime/protocol.ts";
import type { KeyPath, OptionValues } from "../../sandbox-api/spec/option.ts";
import type { UnitCode } from "../bundle/unit-code.ts";
import type { Lease } from "../cluster/keys.ts";
import type { Table } from "../config/config-file.ts";
import type { Places } from "../config/places.ts";
import type { ANALYSIS_KEYS, COMMON_KEYS, INPUT_KEYS, OUTPUT_KEYS, StageName } from "../config/sandbox-keys.ts";
import type { Dependencies } from "./dependencies.ts";

/** A sandbox's checked keys. Those of other stages are absent. */
export type Settings = { filename?: string } & OptionValues<typeof COMMON_KEYS> &
  Partial<OptionValues<typeof INPUT_KEYS> & OptionValues<typeof ANALYSIS_KEYS> & OptionValues<typeof OUTPUT_KEYS>>;

/** All that a stage needs to run one sandbox. The stage itself reads no config and no script. */
export interface Plan {
  /** As in `input.web`. */
  name: string;
  stage: StageName;
  settings: Settings;
  /** The keys that the sandbox's own config sets, which a script's exported `config` cannot change. */
  ownKeys: string[];
  plugin: { name: string; options: Table } | undefined;
  /** Texts that no log line or error may show. */
  secrets: string[];
  setup: Setup;
  /** For each unit of `setup`. */
  code: UnitCode[];
  /** For each unit, the key path of its options in the config. */
  optionPaths: KeyPath[];
  places: Places;
  /** What was ignored or changed in its config. */
  notes: string[];
  /** Why its code could not be built. It then stands as a stopped sandbox, and the others run. */
  scriptError: string | undefined;
  dependencies: Dependencies;
  /** In a cluster, for all but the inputs that run on every host. */
  lease?: Lease;
  /** Names this version of this sandbox. It changes with any edit of its config or code. */
  fingerprint: string;
}

/** In a cluster, each partition's copy of a `partitioned` sandbox is a sandbox of its own, as in `analysis.count/2`. */
export function configNameOf(sandbox: string): string {
  return sandbox.split("/")[0]!;
}
