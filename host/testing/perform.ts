/** Takes a test's steps in a trial. */
import type { NewMessage } from "../../sandbox-api/message/message.ts";
import { toNanoseconds } from "../../sandbox-api/message/timestamp.ts";
import { placeOf } from "../config/places.ts";
import type { Plan } from "../plan/plan.ts";
import { planSubject, type Subject } from "../probe/subject.ts";
import { messagesIn, type Outcome, type Step, together } from "../probe/trial.ts";
import type { TrialRunner } from "../probe/trial-runner.ts";
import { causeOf, UserError } from "../user-error.ts";
import { TEST_HOSTNAME, TEST_TIME, type TestCase, type TestStep } from "./case.ts";
import type { Setting } from "./find-suites.ts";
import { messageOf } from "./test-file.ts";

const PIECE_BYTES = 256 << 10;

export interface Performance {
  plan: Plan;
  isFilter: boolean;
  /** For each of the test's steps. Those after a stop are empty. */
  outcomes: Outcome[];
}

/** Throws a `UserError` for a fault of the test or of a config. */
export async function perform(test: TestCase, { host, catalog }: Setting, runner: TrialRunner): Promise<Performance> {
  const planned = (subject: Subject) => planSubject(subject, { ...host, hostname: TEST_HOSTNAME }, { catalog });
  const { plan, kind } = await planned(test.subject);
  const { steps, input } = test;
  if (plan.stage !== "analysis") refuse(steps, ["tick", "shutdown"], "only an analysis has ticks");
  if (plan.stage === "input") {
    if (input)
      throw new UserError(`${placeOf(input.overrides!.places, [])}: ${plan.name} takes records, so it needs no input`);
    refuse(steps, ["messages"], "a decoder or input takes records or data, not messages");
    return { plan, isFilter: false, outcomes: await inTrial(runner, plan, inputSteps(steps)) };
  }

  let given: NewMessage[][];
  if (input) given = await decoded(steps, (await planned(input)).plan, placeOf(input.overrides!.places, []), runner);
  else {
    refuse(steps, ["records", "quiet"], 'give messages, or name what decodes records, as in input = "input.web"');
    given = steps.map(messagesInData);
  }
  return { plan, isFilter: kind === "filter", outcomes: await inTrial(runner, plan, readerSteps(steps, given, test)) };
}

function refuse(steps: TestStep[], keys: (keyof TestStep)[], reason: string): void {
  for (const step of steps) {
    const key = keys.find((one) => step[one]);
    if (key) throw new UserError(`${placeOf(step.places, [key])}: ${reason}`);
  }
}

function inTrial(runner: TrialRunner, plan: Plan, groups: Step[][]): Promise<Outcome[]> {
  return runner.open(
    plan,
    async (take) => {
      const sums: Outcome[] = [];
      for (const steps of groups) {
        const outcomes: Outcome[] = [];
        for await (const outcome of take(steps)) outcomes.push(outcome);
        sums.push(together(outcomes));
      }
      return sums;
    },
    { fixedTime: TEST_TIME },
  );
}

/** The source ends with the last step. */
function inputSteps(steps: TestStep[]): Step[][] {
  return steps.map(({ restart, records = [], data = [], quiet }, index) => {
    const group: Step[] = restart ? [{ type: "restart" }] : [];
    group.push({ type: "records", records });
    for (const [, bytes] of data) {
      for (let at = 0; at < bytes.length; at += PIECE_BYTES)
        group.push({ type: "data", data: bytes.subarray(at, at + PIECE_BYTES) });
    }
    if (quiet) group.push({ type: "quiet" });
    if (index === steps.length - 1) group.push({ type: "end" });
    return group;
  });
}

function readerSteps(steps: TestStep[], given: NewMessage[][], test: TestCase): Step[][] {
  const needsState = test.hasSnapshot || [test, ...steps].some(({ expect }) => expect?.state !== undefined);
  let time = BigInt(TEST_TIME) * 1_000_000n;
  const timed = (message: NewMessage): NewMessage => {
    time = toNanoseconds(message.Timestamp ?? time);
    return { ...message, Timestamp: time };
  };
  return steps.map(({ restart, messages = [], tick, shutdown }, index) => {
    const group: Step[] = restart ? [{ type: "restart" }] : [];
    group.push({ type: "messages", messages: [...given[index]!, ...messages].map(timed) });
    if (typeof tick === "bigint") time = tick;
    if (tick !== undefined) group.push({ type: "tick", ns: tick === true ? undefined : tick });
    if (shutdown) group.push({ type: "tick", shutdown });
    if (needsState) group.push({ type: "state" });
    return group;
  });
}

async function decoded(steps: TestStep[], plan: Plan, place: string, runner: TrialRunner): Promise<NewMessage[][]> {
  if (plan.stage !== "input") throw new UserError(`${place}: input must name an input or a decoder`);
  const outcomes = await inTrial(runner, plan, inputSteps(steps));
  const { stopped } = together(outcomes);
  if (stopped !== undefined) throw new UserError(`${place}: the input was stopped: ${stopped}`);
  return outcomes.map(({ json }) => messagesIn(json));
}

function messagesInData({ data = [], places }: TestStep): NewMessage[] {
  return data.flatMap(([key, bytes]) =>
    new TextDecoder()
      .decode(bytes)
      .split("\n")
      .flatMap((line, index) => {
        try {
          return line.trim() === "" ? [] : messageOf(line);
        } catch (error) {
          const cause = line.trimStart().startsWith("{")
            ? causeOf(error)
            : 'name what decodes it, as in input = "input.web"';
          throw new UserError(`${placeOf(places, [key])}: line ${index + 1} is no message: ${cause}`);
        }
      }),
  );
}
