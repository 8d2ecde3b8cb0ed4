/** Prometheus's text format, version 0.0.4. */
import { BOUNDS } from "../../sandbox-api/metrics/buckets.ts";
import type { Series } from "../../sandbox-api/metrics/types.ts";
import type { Metric } from "./collect.ts";

export const PROMETHEUS_TYPE = "text/plain; version=0.0.4; charset=utf-8";

const KINDS = {
  counter: { type: "counter", suffix: "_total", parts: [""] },
  gauge: { type: "gauge", suffix: "", parts: [""] },
  histogram: { type: "histogram", suffix: "", parts: ["", "_bucket", "_sum", "_count"] },
  timing: { type: "histogram", suffix: "_seconds", parts: ["", "_bucket", "_sum", "_count"] },
};

export function prometheusText(metrics: Metric[]): string {
  const families = new Map<string, { name: string; lines: string[] }>();
  const taken = new Set<string>();
  for (const metric of metrics) {
    const key = `${metric.kind} ${metric.name}`;
    if (!families.has(key)) {
      const name = claimName(metric, taken);
      families.set(key, {
        name,
        lines: [`# HELP ${name} ${metric.help}\n# TYPE ${name} ${KINDS[metric.kind].type}\n`],
      });
    }
    const { name, lines } = families.get(key)!;
    lines.push(samplesOf(name, metric));
  }
  return [...families.values()].flatMap(({ lines }) => lines).join("");
}

/** Two scripts may use one name for different kinds, and Prometheus would refuse the whole page for that. */
function claimName({ kind, name }: Metric, taken: Set<string>): string {
  const { suffix, parts } = KINDS[kind];
  const stem = `hindcast_${name.endsWith(suffix) ? name.slice(0, name.length - suffix.length) : name}`;
  let full = stem + suffix;
  for (let number = 2; parts.some((part) => taken.has(full + part)); number++) full = `${stem}_${number}${suffix}`;
  for (const part of parts) taken.add(full + part);
  return full;
}

function samplesOf(name: string, { kind, labels, values, counts }: Metric): string {
  if (counts.length === 0) return sample(name, labels, values[0]!);
  const unit = kind === "timing" ? 1000 : 1;
  let count = 0;
  const buckets = BOUNDS[kind].map((bound, index) => {
    count += counts[index]!;
    return sample(`${name}_bucket`, [...labels, ["le", numberText(bound / unit)]], count);
  });
  const sum = values.reduce((total, value) => total + value) / unit;
  return buckets.join("") + sample(`${name}_sum`, labels, sum) + sample(`${name}_count`, labels, count);
}

function sample(name: string, labels: Series["labels"], value: number): string {
  const pairs = labels.map(([label, text]) => `${label}="${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`);
  return `${name}${pairs.length > 0 ? `{${pairs}}` : ""} ${numberText(value)}\n`;
}

function numberText(value: number): string {
  return value === Infinity ? "+Inf" : value === -Infinity ? "-Inf" : String(value);
}
