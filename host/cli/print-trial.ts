import { printable, throttled } from "../log.ts";
import type { Outcome, Step } from "../probe/trial.ts";
import type { Take } from "../probe/trial-runner.ts";
import type { Totals } from "../stage/protocol.ts";
import { addTotals } from "../stage/totals.ts";
import { UserError } from "../user-error.ts";
import { log, print } from "./terminal.ts";

/** Returns the last outcome, or nothing if nobody reads the output any more. Throws if the sandbox is stopped. */
export type Pass = (steps: Step[]) => Promise<Outcome | undefined>;

/** Takes a trial's steps, with its messages going to stdout and its log to stderr. */
export function printing(take: Take, totals: Totals, format = (json: string): string => json): Pass {
  const say = throttled(log);
  return async (steps) => {
    let last: Outcome | undefined;
    for await (last of take(steps)) {
      for (const [level, text] of last.logs) say(level, text);
      addTotals(totals, last);
      if (last.json && !(await print(format(last.json)))) return undefined;
      if (last.stopped !== undefined) throw new UserError(printable(last.stopped));
    }
    return last;
  };
}
