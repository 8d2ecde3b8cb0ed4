/** Heka's filters are analyses here. */
import type { Table } from "../../config/config-file.ts";
import type { StageName } from "../../config/sandbox-keys.ts";
import { adjustedMemory } from "../../hindsight/limits.ts";
import { unlessEmpty } from "../draft.ts";
import type { Section } from "../section.ts";
import type { Plugins } from "./hekad.ts";
import { scriptToPort, stockScriptOf } from "./sections.ts";

const DAY = 86_400;

export const FILTERS: Plugins = {
  CounterFilter: (section) => ({ plugin: "counter", window: tickerOf(section), read_queue: "both" }),

  StatAccumInput(section) {
    section.note('it now injects one message for each metric; see "hindcast help analyses.statsd"');
    return {
      plugin: "statsd",
      window: tickerOf(section),
      prefix: section.take("global_prefix"),
      percentiles: section.take("percent_threshold"),
      type: section.take("message_type") ?? "heka.statmetric",
    };
  },

  SandboxFilter: (section) => ({ ...(stockAnalysis(section) ?? ownScript(section, "analysis")), read_queue: "both" }),
};

/** `output_timer` is its name in the first releases. */
function tickerOf(section: Section): unknown {
  return section.take("ticker_interval") ?? section.take("output_timer");
}

function stockAnalysis(section: Section): Table | undefined {
  const plugin = stockScriptOf(section, "lua_filters");
  const config = section.child("config");
  let options: Table;
  if (plugin === "http_status") {
    options = { field: config.take("status_field"), step: config.take("sec_per_row"), ...config.pick("rows") };
  } else if (plugin === "frequent_items") {
    const window = Number(config.take("reset_days") ?? 1) * DAY;
    options = { field: config.take("message_variable"), capacity: config.take("max_items"), window };
  } else if (plugin === "unique_items") {
    options = { field: config.take("message_variable"), window: config.take("seconds_per_row") };
  } else return undefined;
  section.note(`what it injects has another form; see "hindcast help ${plugin}"`, "filename");
  return { plugin, ...options, ticker_interval: tickerOf(section), ...section.pick("preserve_data") };
}

/** All of a Lua sandbox but its code. */
export function ownScript(section: Section, stage: StageName): Table {
  const limits = section.pick("preserve_data", "memory_limit", "instruction_limit", "output_limit");
  const memory = adjustedMemory(limits.memory_limit);
  if (memory) section.note(memory.why, "memory_limit");
  const config = section.child("config");
  section.pass("script_type");
  return {
    filename: scriptToPort(section, stage),
    ticker_interval: tickerOf(section),
    ...limits,
    ...(memory && { memory_limit: memory.limit }),
    options: unlessEmpty(config.pick(...config.keys)),
  };
}
