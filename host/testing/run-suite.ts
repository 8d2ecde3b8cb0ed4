import { isDeepStrictEqual } from "node:util";
import type { Produce } from "../../sandbox-api/runtime/protocol.ts";
import { shown } from "../paths.ts";
import type { TrialRunner } from "../probe/trial-runner.ts";
import { UserError } from "../user-error.ts";
import type { Finding, TestCase } from "./case.ts";
import type { Suite } from "./find-suites.ts";
import { judge } from "./judge.ts";
import { difference } from "./listing.ts";
import { type Performance, perform } from "./perform.ts";
import { readSnapshots, type Snapshots, snapshotFileOf, snapshotOf, writeSnapshots } from "./snapshots.ts";

export interface Result {
  name: string;
  /** None if it has passed. */
  findings: Finding[];
  logs: Produce["logs"];
  isSnapshotWritten?: boolean;
}

export interface Choices {
  update: boolean;
  /** A part of the names of the tests to run. */
  only?: string;
}

/** A fault of the file itself is one more result. */
export async function* runSuite(
  suite: Suite,
  runner: TrialRunner,
  { update, only = "" }: Choices,
): AsyncGenerator<Result> {
  try {
    const cases = suite.read();
    const file = suite.file && snapshotFileOf(suite.file);
    const before: Snapshots = file ? readSnapshots(file) : new Map();
    const after: Snapshots = new Map();
    for (const test of cases) {
      const { name } = test;
      if (test.hasSnapshot && before.has(name)) after.set(name, before.get(name)!);
      if (!name.includes(only)) continue;
      const { performance, ...result } = await attempt(test, suite, runner);
      // What fails for another reason is not worth keeping.
      if (test.hasSnapshot && performance && result.findings.length === 0) {
        const lines = snapshotOf(performance);
        result.isSnapshotWritten = update && !isDeepStrictEqual(lines, before.get(name));
        if (update) after.set(name, lines);
        else result.findings = snapshotFindings(test, file!, before.get(name), lines);
      }
      yield result;
    }
    if (update && file && !isDeepStrictEqual(before, after)) writeSnapshots(file, after);
  } catch (error) {
    yield failure("the file", error);
  }
}

async function attempt(
  test: TestCase,
  suite: Suite,
  runner: TrialRunner,
): Promise<Result & { performance?: Performance }> {
  try {
    const performance = await perform(test, suite, runner);
    const logs = performance.outcomes.flatMap((outcome) => outcome.logs);
    return { name: test.name, findings: judge(test, performance), logs, performance };
  } catch (error) {
    return failure(test.name, error);
  }
}

function failure(name: string, error: unknown): Result {
  if (!(error instanceof UserError)) throw error;
  return { name, findings: error.message.split("\n").map((text) => ({ text })), logs: [] };
}

function snapshotFindings({ place }: TestCase, file: string, kept: string[] | undefined, lines: string[]): Finding[] {
  const diff = difference(kept ?? [], lines);
  if (kept && diff.length === 0) return [];
  const cause = kept ? `it differs from ${shown(file)}` : "it has no snapshot yet";
  return [{ text: `${place}: ${cause}; if this is right, run "hindcast test --update"`, diff }];
}
