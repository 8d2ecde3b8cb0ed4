/** The file `x.test.snap` beside `x.test.toml`. It has a section for each test: its name in quotes, and indented lines. */
import fs from "node:fs";
import { parse_json } from "../../sandbox-api/message/parse-json.ts";
import { shown } from "../paths.ts";
import { causeOf, codeOf, UserError } from "../user-error.ts";
import { listing, textListing } from "./listing.ts";
import type { Performance } from "./perform.ts";
import { messagesOf, outputOf, withoutDefaults } from "./results.ts";

const HEADING = '# Written by "hindcast test --update". Read it before you keep it.\n';

/** By the name of the test. */
export type Snapshots = Map<string, string[]>;

export function snapshotFileOf(testFile: string): string {
  return testFile.replace(/\.toml$/, ".snap");
}

export function snapshotOf({ plan, isFilter, outcomes }: Performance): string[] {
  const block = (title: string, lines: string[]): string[] => [title, ...lines.map((line) => `  ${line}`)];
  return outcomes.flatMap((outcome, index) => {
    const isEncoded = plan.stage === "output" && !isFilter;
    const messages = isEncoded ? [] : messagesOf(outcome)!;
    const lines = [
      ...messages.flatMap((message) => block("message", listing(withoutDefaults(message, plan.name)))),
      ...(isEncoded ? block("output", textListing(outputOf(outcome))) : []),
      ...[...outcome.drops].map(([reason, count]) => `dropped ${count}: ${JSON.stringify(reason)}`),
      ...(outcome.failures > 0 ? [`failures ${outcome.failures}`] : []),
      ...(outcome.state === undefined ? [] : block("state", listing(parse_json(outcome.state)))),
    ];
    return outcomes.length > 1 ? block(`step ${index + 1}`, lines) : lines;
  });
}

export function readSnapshots(file: string): Snapshots {
  const snapshots: Snapshots = new Map();
  let section: string[] = [];
  try {
    for (const line of fs.readFileSync(file, "utf8").split(/\r?\n/)) {
      if (line.startsWith("  ")) section.push(line.slice(2));
      else if (line.startsWith('"')) {
        section = [];
        snapshots.set(JSON.parse(line), section);
      }
    }
  } catch (error) {
    if (codeOf(error) !== "ENOENT") throw new UserError(`cannot read ${shown(file)}: ${causeOf(error)}`);
  }
  return snapshots;
}

export function writeSnapshots(file: string, snapshots: Snapshots): void {
  const sections = [...snapshots].map(
    ([name, lines]) => `\n${JSON.stringify(name)}\n${lines.map((line) => `  ${line}\n`).join("")}`,
  );
  try {
    if (snapshots.size === 0) fs.rmSync(file, { force: true });
    else fs.writeFileSync(file, HEADING + sections.join(""));
  } catch (error) {
    throw new UserError(`cannot write ${shown(file)}: ${causeOf(error)}`);
  }
}
