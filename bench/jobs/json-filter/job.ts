import fs from "node:fs";
import path from "node:path";
import { fluentBit, hindcast } from "../../contenders.ts";
import type { Contender, Job, Workload } from "../../job.ts";
import type { Options } from "../../options.ts";
import { makeEvents } from "../formats/events.ts";

const SAMPLE_EVENTS = 10_000;

/** JSON lines in, a user's filter that drops some and adds a field to the rest, JSON lines out. */
export const jsonFilter: Job = {
  name: "filter",
  title: "Filter JSON lines into a file",

  contenders(options: Options): Contender[] {
    const configs = (name: string): string => path.join(import.meta.dirname, name);
    const contenders = options.fluentBit
      ? [{ ...fluentBit(options.fluentBit, configs("fluent-bit")), baseline: true }]
      : [];
    const alike = hindcast(configs("hindcast"));
    const ours = options.hindcast ? [alike, withHeaders(alike)] : [];
    return [...contenders, ...ours].map((one) => ({ ...one, result }));
  },

  workload({ repeat }: Options): Workload {
    const events = makeEvents(SAMPLE_EVENTS);
    const kept = events.filter(({ programname }) => programname !== "mailer");
    return {
      sample: Buffer.from(events.map((event) => `${JSON.stringify(event)}\n`).join("")),
      records: events.length * repeat,
      expected: { lines: kept.length * repeat, urgent: kept.filter(({ severity }) => severity <= 3).length * repeat },
    };
  },
};

/** The encoder's default, which writes nearly twice the bytes. */
function withHeaders(alike: Contender): Contender {
  return {
    ...alike,
    name: "Hindcast, with headers",
    prepare(directory: string): void {
      alike.prepare?.(directory);
      fs.writeFileSync(path.join(directory, "run/output/events.toml"), 'plugin = "file"\npath = "output.log"\n');
    },
  };
}

function result(directory: string): string {
  const output = fs.readFileSync(path.join(directory, "output.log"));
  const count = (text: string): number => {
    let found = 0;
    for (let at = output.indexOf(text); at >= 0; at = output.indexOf(text, at + 1)) found++;
    return found;
  };
  return JSON.stringify({ lines: count("\n"), urgent: count('"urgent":true') });
}
