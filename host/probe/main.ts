/** The process in which sandboxes are checked and tried: a stage with no journal. */
import { retire, serve } from "../stage/serve.ts";
import { type CheckRequests, faultsOf, warningsOf } from "./check.ts";
import { InputSession } from "./input-session.ts";
import { ReaderSession } from "./reader-session.ts";
import type { Session } from "./session.ts";
import type { TrialAnswer, TrialRequest } from "./trial.ts";

let session: Session | undefined;
/** The request that wedged an isolate is still answered, or the next process would meet the same end. */
let isWedged = false;

function onWedged(): void {
  isWedged = true;
}

serve<CheckRequests>(({ plans, hostname, dataPath }, { verdicts }) => {
  session?.dispose();
  session = undefined;
  return {
    requests: {
      async check(): Promise<string[][]> {
        const faults: string[][] = [];
        for (const plan of plans) faults.push(await faultsOf(plan, verdicts.get(plan.fingerprint)));
        return faults;
      },
      warnings: async () => (await Promise.all(plans.map((plan) => warningsOf(plan, dataPath)))).flat(),
      trial(request: TrialRequest): Promise<TrialAnswer> {
        if (isWedged) return new Promise(() => retire(async () => {}));
        const plan = plans[0]!;
        const circumstances = { plan, hostname, verdict: verdicts.get(plan.fingerprint), onWedged };
        session ??= plan.stage === "input" ? new InputSession(circumstances) : new ReaderSession(circumstances);
        return session.answer(request);
      },
    },
  };
});
