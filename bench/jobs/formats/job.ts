// The same events in three formats. Each job decodes them, stores them on disk and counts them by program.
import fs from "node:fs";
import path from "node:path";
import { hindcast } from "../../contenders.ts";
import type { Contender, Job, Workload } from "../../job.ts";
import type { Options } from "../../options.ts";
import { type Event, makeEvents } from "./events.ts";

const SAMPLE_EVENTS = 2500;
const LOCAL_0 = 16;

export const json: Job = formatJob("json", "JSON lines", (event) => JSON.stringify(event));

export const syslog: Job = formatJob(
  "syslog",
  "RFC 5424 syslog",
  ({ time, host, programname, pid, severity, text }) =>
    `<${LOCAL_0 * 8 + severity}>1 ${time} ${host} ${programname} ${pid} - - ${text}`,
);

export const csv: Job = formatJob("csv", "CSV rows", ({ text, ...rest }) =>
  [...Object.values(rest), /[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text].join(","),
);

function formatJob(name: string, format: string, lineOf: (event: Event) => string): Job {
  return {
    name,
    title: `Count ${format} by program`,

    contenders(options: Options): Contender[] {
      const contender = hindcast(path.join(import.meta.dirname, "hindcast"));
      const prepare = (directory: string): void => {
        contender.prepare?.(directory);
        fs.cpSync(path.join(import.meta.dirname, `inputs/${name}.toml`), path.join(directory, "run/input/events.toml"));
      };
      return options.hindcast ? [{ ...contender, prepare }] : [];
    },

    workload({ repeat }: Options): Workload {
      const events = makeEvents(SAMPLE_EVENTS);
      const counts: Record<string, number> = {};
      for (const { programname } of events) counts[programname] = (counts[programname] ?? 0) + repeat;
      return {
        sample: Buffer.from(events.map((event) => `${lineOf(event)}\n`).join("")),
        records: events.length * repeat,
        expected: { counts, latest: Date.parse(events.at(-1)!.time) },
      };
    },
  };
}
