/** A Baker pipeline is one input, whose chain has the filters, and one output. */
import type { Table } from "../../config/config-file.ts";
import type { Draft, Step } from "../draft.ts";
import type { Section } from "../section.ts";
import { fieldName, kindOf } from "./component.ts";
import { onlyDrops, stepsOf } from "./filters.ts";
import { inputOf } from "./inputs.ts";
import { outputOf } from "./outputs.ts";

const MAX_PROCS = 64;

/** hekad's sections may have these names too, but then they have a `type`. */
export function isBaker(root: Section): boolean {
  const isOwn = (key: string): boolean => root.each(key).some((section) => !section.has("type"));
  return ["input", "output", "filter", "fields", "validation"].some(isOwn);
}

export function fromBaker(root: Section): Draft {
  const names = root.child("fields").list("names");
  const separator = root.child("csv").text("field_separator") || ",";
  const filters = [...validationOf(root), ...root.each("filter").flatMap(stepsOf)];
  // A line that no filter changes is written as it was read, also the columns that have no name.
  const encoding = filters.every(onlyDrops)
    ? { encoder_module: "encoders.payload" }
    : {
        encoder_module: "encoders.csv",
        encoders_csv: { fields: names.map(fieldName), separator, escape_formulas: false },
      };

  const [input, output] = [root.child("input"), root.child("output")];
  const written = outputOf(output, root, encoding);
  const keep_origin = written?.encoder_module === "encoders.payload" || undefined;
  const options = { fields: names.length > 0 ? names : undefined, separator, quote: "", trim: false, ragged: true };
  const needsFields = filters.length > 0 || !keep_origin || output.has("fields") || output.has("sharding");
  if (needsFields && names.length === 0) {
    root.note(
      "[fields] has no names, so the first row of each file names the columns; or give decoders.csv its fields",
    );
  }
  const chain =
    needsFields || names.length > 0 ? [{ module: "decoders.csv", keep_origin, options }, ...filters] : undefined;

  const values = { ...inputOf(input), procs: procsOf(root.child("filterchain")), chain };
  const sandboxes: Draft["sandboxes"] = [{ stage: "input", name: kindOf(input) || "stdin", values }];
  if (written) {
    const key = output.text("sharding");
    const workers: Table =
      written.plugin === "stdout" ? {} : { procs: procsOf(output), sharding: key && `Fields[${key}]` };
    sandboxes.push({ stage: "output", name: kindOf(output), values: { ...written, ...workers, read_queue: "input" } });
  }
  return { host: { metrics: metricsOf(root.child("metrics")) }, sandboxes };
}

function metricsOf(metrics: Section): Table | undefined {
  if (metrics.keys.length === 0) return undefined;
  if (kindOf(metrics) !== "datadog") return void metrics.abandon("left out: only datadog is carried over");
  metrics.note("the metrics have other names here, so look over your dashboards");
  const config = metrics.child("config");
  return { dogstatsd: { address: config.take("host"), ...config.pick("prefix", "tags", "send_logs") } };
}

function validationOf(root: Section): Step[] {
  if (root.child("general").take("dont_validate_fields") === true) return [];
  const validation = root.child("validation");
  const fields = Object.fromEntries(validation.keys.map((name) => [fieldName(name), validation.take(name)]));
  return validation.keys.length > 0 ? [{ module: "filters.validate", options: { fields } }] : [];
}

function procsOf(section: Section): unknown {
  const procs = section.take("procs");
  if (typeof procs !== "number" || procs <= MAX_PROCS) return procs || undefined;
  section.note(`procs is lowered to ${MAX_PROCS}`, "procs");
  return MAX_PROCS;
}
