/** Holds what came of a test against what it expects. */
import { parse_json } from "../../sandbox-api/message/parse-json.ts";
import { placeOf } from "../config/places.ts";
import { type Outcome, together } from "../probe/trial.ts";
import type { Expected, Finding, TestCase } from "./case.ts";
import { compareMessages } from "./compare-messages.ts";
import { difference, listing, partOf, textListing } from "./listing.ts";
import type { Performance } from "./perform.ts";
import { dropCountOf, messagesOf, outputOf } from "./results.ts";

export function judge(test: TestCase, { plan, outcomes }: Performance): Finding[] {
  const whole = together(outcomes);
  const stop = outcomes.findIndex(({ stopped }) => stopped !== undefined);
  if (stop >= 0 && (test.steps[stop]!.expect?.stopped ?? test.expect?.stopped) === undefined) {
    return [{ text: `${placeOf(test.steps[stop]!.places, [])}: ${plan.name} was stopped: ${whole.stopped}` }];
  }
  const findings = test.steps.flatMap(({ expect, places }, index) => {
    const outcome = outcomes[index]!;
    const isExcused = [expect, test.expect].some(allowsFailures) || (test.hasSnapshot && plan.stage === "input");
    const failures = outcome.failures > 0 && !isExcused ? [unexpectedFailures(outcome, placeOf(places, []))] : [];
    return [...failures, ...(expect ? compare(expect, outcome, plan.name) : [])];
  });
  return [...findings, ...(test.expect ? compare(test.expect, whole, plan.name) : [])];
}

function allowsFailures(expect: Expected | undefined): boolean {
  return expect?.failures !== undefined || (expect?.messages ?? []).some(({ Type }) => Type === "error.decode");
}

function unexpectedFailures(outcome: Outcome, place: string): Finding {
  const reason = messagesOf(outcome)?.find(({ Type }) => Type === "error.decode")?.Payload;
  const count = outcome.failures === 1 ? "there was a failure" : `there were ${outcome.failures} failures`;
  const advice = `if that is right, say expect.failures = ${outcome.failures}`;
  return { text: `${place}: ${count}${reason ? ` (${reason})` : ""}; ${advice}` };
}

function compare(expect: Expected, outcome: Outcome, sandbox: string): Finding[] {
  const findings: Finding[] = [];
  const note = (key: string, text: string, diff?: string[]): void => {
    if (diff?.length !== 0) findings.push({ text: `${placeOf(expect.places, [key])}: ${text}`, diff });
  };
  const { output, state, failures, drops, logs = [], stopped } = expect;
  if (stopped !== undefined && !outcome.stopped?.includes(stopped)) {
    note("stopped", outcome.stopped ? `it was stopped for another reason: ${outcome.stopped}` : "it was not stopped");
  }
  if (expect.messages) {
    const messages = messagesOf(outcome);
    if (messages) findings.push(...compareMessages(expect, messages, sandbox));
    else note("messages", "the encoder's records are not JSON objects; use expect.output");
  }
  if (output !== undefined)
    note("output", "the output differs", difference(textListing(output), textListing(outputOf(outcome))));
  if (state !== undefined && outcome.state === undefined) note("state", "it has no state");
  else if (state !== undefined)
    note("state", "the state differs", difference(listing(state), listing(partOf(parse_json(outcome.state!), state))));
  if (failures !== undefined && failures !== outcome.failures)
    note("failures", `the failures are ${outcome.failures}, not ${failures}`);
  if (drops !== undefined && drops !== dropCountOf(outcome)) {
    const reasons = [...outcome.drops].map(([reason, count]) => `; ${count} for ${reason}`).join("");
    note("drops", `the drops are ${dropCountOf(outcome)}, not ${drops}${reasons}`);
  }
  for (const text of logs)
    if (!outcome.logs.some(([, line]) => line.includes(text))) note("logs", `the log does not say "${text}"`);
  return findings;
}
