/** What a stock input or output is to the rest of the host. Its driver runs only in its own stage. */
import type { Spec } from "../../sandbox-api/spec/define.ts";
import { OptionError } from "../../sandbox-api/spec/option.ts";
import type { Splitter } from "../../sandbox-api/spec/splitter.ts";
import type { Problem } from "../../sandbox-api/spec/validate.ts";
import { placeOf } from "../config/places.ts";
import type { StageName } from "../config/sandbox-keys.ts";
import { UserError } from "../user-error.ts";
import type { Plan } from "./plan.ts";

export interface PluginSpec extends Spec {
  kind: StageName;
  /** Of an extension's plugin, which has no driver: the file of the script that it is. */
  script?: string;
  /** Of a stock analysis: both limits on injections, unless its own config sets them. */
  inject_limit?: number;
  /** Its decoder or encoder, where the config names none. */
  module?: string;
  /** Of an output: by an encoder's name, the options that have another default here. */
  moduleDefaults?: { [module: string]: { [option: string]: unknown } };
  /** Of an input: its splitter, where neither the config nor the decoder has one. */
  splitter?: Partial<Splitter>;
  /** Of an input: what it knows of where a record came from, each with its meaning. `source_fields` picks from these. */
  facts?: { [name: string]: string };
  /** Of an input: each record is a whole message of another host's, so `max_message_size` is what bounds it. */
  carriesMessages?: boolean;
  /** Of an output: it cannot have several workers. */
  isSingle?: boolean;
}

export interface Plugin {
  spec: PluginSpec;
  /** Throws an `OptionError` for a fault that the options' types cannot show. It opens and changes nothing. */
  check?(options: never, plan: Plan): void;
  /** For `hindcast check`: what is no fault, yet would keep it from its work if it started now. It only looks. */
  warnings?(options: never, dataPath: string): Promise<Problem[]>;
}

/** Each is loaded only when a config uses it. */
export type PluginList<P extends Plugin> = { [name: string]: () => Promise<P> };

/** Loads a sandbox's plugin, and reports a fault of its options at their line. */
export async function loadPlugin<P extends Plugin>(list: PluginList<P>, plan: Plan): Promise<P> {
  const { name, options } = plan.plugin!;
  const plugin = await list[name]!();
  try {
    plugin.check?.(options as never, plan);
  } catch (error) {
    throw error instanceof OptionError ? new UserError(`${placeOf(plan.places, error.path)}: ${error.message}`) : error;
  }
  return plugin;
}
