/** An output script's workers: it runs them side by side, hears how far each has come, and gives up on their `io`. */
import { Interrupted } from "../host/io/session.ts";
import type { Standing } from "../sandbox-api/runtime/protocol.ts";
import type { ScriptWorker } from "./script-worker.ts";

type Hear = (worker: ScriptWorker) => Promise<Standing>;

export class ScriptCrew {
  readonly workers: ScriptWorker[] = [];
  isGivenUp = false;
  private readonly hear: Hear;

  /** `hear` asks a worker where it stands, each time that its script has run. */
  constructor(hear: Hear) {
    this.hear = hear;
  }

  /** Those that have yet to take some of the present batch. */
  get unfinished(): ScriptWorker[] {
    return this.workers.filter(({ share }) => share.length > 0);
  }

  /** It throws `Interrupted` if any worker is stuck, but only once all have been heard. */
  async run(
    chosen: ScriptWorker[],
    action: (worker: ScriptWorker) => Promise<unknown>,
    after?: (worker: ScriptWorker, standing: Standing) => void,
  ): Promise<void> {
    const act = async (worker: ScriptWorker): Promise<void> => {
      await action(worker).catch((error) => {
        if (!(error instanceof Interrupted)) throw error;
        worker.isStuck = true;
      });
      const standing = await this.hear(worker);
      after?.(worker, standing);
    };
    await Promise.all(chosen.map(act));
    if (this.workers.some(({ isStuck }) => isStuck)) throw new Interrupted();
  }

  /** Lets the scripts act on the results of their `io` that have come between calls. */
  passResults(): Promise<void> {
    const ready = this.workers.filter(({ io }) => io.hasResults);
    return this.run(ready, ({ io }) => io.advance());
  }

  /** Waits for what the scripts have begun and not awaited. */
  tieUp(): Promise<void> {
    const loose = this.workers.filter(({ hasLooseEnds }) => hasLooseEnds);
    return this.run(loose, async (worker) => {
      while (worker.hasLooseEnds) {
        await worker.io.advance();
        await this.hear(worker);
      }
    });
  }

  /** After this long, whatever waits for `io` is interrupted. */
  async within(ms: number, action: Promise<void>): Promise<void> {
    const timer = setTimeout(() => {
      this.isGivenUp = true;
      this.close();
    }, ms);
    await action.finally(() => clearTimeout(timer));
  }

  close(): void {
    for (const { io } of this.workers) io.close();
  }
}
