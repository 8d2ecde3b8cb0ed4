/** The caller's end of trials; see `trial.ts`. */
import type { HostConfig } from "../config/host-config.ts";
import type { Log } from "../log.ts";
import type { Plan } from "../plan/plan.ts";
import type { ProbeRequests } from "../stage/protocol.ts";
import { StageProcess } from "../supervisor/stage-process.ts";
import { stageSetup } from "../supervisor/stage-setup.ts";
import type { Outcome, Step, TrialOptions } from "./trial.ts";

/** Goes on from the steps before. It yields an outcome for each step, unless the sandbox is stopped. */
export type Take = (steps: Step[]) => AsyncGenerator<Outcome>;

/** Runs trials one after another, in a process of their own and under the watchdog. */
export class TrialRunner {
  private readonly host: HostConfig;
  private readonly log: Log;
  private probe: StageProcess<ProbeRequests> | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  /** `log` hears of the process's deaths. It starts at once, and gets ready while the caller plans. */
  constructor(host: HostConfig, log: Log) {
    this.host = host;
    this.log = log;
    this.prepare();
  }

  run(plan: Plan, steps: Step[], options?: TrialOptions): Promise<Outcome[]> {
    const collect = async (take: Take): Promise<Outcome[]> => {
      const outcomes: Outcome[] = [];
      for await (const outcome of take(steps)) outcomes.push(outcome);
      return outcomes;
    };
    return this.open(plan, collect, options);
  }

  /** For steps that come bit by bit. Each call of `take` ends as a commit does: it checks memory and saves the state. */
  open<T>(plan: Plan, action: (take: Take) => Promise<T>, options: TrialOptions = {}): Promise<T> {
    const result = this.queue.then(() => this.conduct(plan, action, options));
    this.queue = result.catch(() => {});
    return result;
  }

  /** Ends the process, and with it the trial that is under way, which rejects. A later trial starts another. */
  async end(): Promise<void> {
    const { probe } = this;
    this.probe = undefined;
    await probe?.end();
  }

  private prepare(): StageProcess<ProbeRequests> {
    this.probe ??= new StageProcess("probe", { log: this.log, onFatal: () => this.end() });
    return this.probe;
  }

  private async conduct<T>(plan: Plan, action: (take: Take) => Promise<T>, options: TrialOptions): Promise<T> {
    const probe = this.prepare();
    let memory: Uint8Array | undefined;
    let stopped: string | undefined;
    probe.begin(stageSetup(this.host, [plan], true));
    const isEnded = (): boolean => this.probe !== probe;

    async function* take(steps: Step[]): AsyncGenerator<Outcome> {
      for (let done = 0; done < steps.length && stopped === undefined; ) {
        if (isEnded()) throw new Error("the trial has been ended");
        const answer = await probe.request("trial", { ...options, steps: steps.slice(done), memory });
        memory = answer.memory;
        stopped = answer.outcomes.at(-1)!.stopped;
        done += answer.outcomes.length;
        yield* answer.outcomes;
      }
    }
    try {
      return await action(take);
    } finally {
      // It may have left a thread stuck in the engine, for which the next trial would be blamed.
      if (/^(?:memory|time)_limit/.test(stopped ?? "") && !isEnded()) await this.end();
    }
  }
}
