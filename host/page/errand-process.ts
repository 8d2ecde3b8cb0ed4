/** The supervisor's end of a process of the page. It starts with the first errand, and ends when none has come for a while. */
import { type ChildProcess, spawn } from "node:child_process";
import os from "node:os";
import { installed } from "../installation.ts";
import type { Answer, Errand } from "./errands.ts";

const LINGER_MS = 60_000;
const HEAP_MIB = 512;
/** The stages come first. */
const NICENESS = 5;

export interface ErrandLimits {
  /** For one errand. After that the process is killed. */
  seconds: number;
  /** Of errands that are under way or wait. */
  count: number;
  /** What to do about one that takes too long. */
  advice: string;
}

export class ErrandProcess {
  private readonly limits: ErrandLimits;
  private child: ChildProcess | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private count = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(limits: ErrandLimits) {
    this.limits = limits;
  }

  async ask(errand: Errand): Promise<Answer> {
    if (this.count >= this.limits.count)
      return { status: 429, text: "the host is busy with others of this kind; try again" };
    this.count++;
    const answer = this.queue.then(() => this.conduct(errand)).finally(() => this.count--);
    this.queue = answer.catch(() => {});
    return answer;
  }

  end(): void {
    this.child?.kill("SIGKILL");
    this.child = undefined;
  }

  private conduct(errand: Errand): Promise<Answer> {
    const { seconds, advice } = this.limits;
    const { promise, resolve } = Promise.withResolvers<Answer>();
    const isReady = this.child?.connected;
    const child = isReady ? this.child! : this.spawn();
    const finish = (answer: Answer): void => {
      child.off("message", hear).off("exit", mourn).off("error", mourn);
      this.endIn(LINGER_MS);
      resolve(answer);
    };
    const begin = (): void => {
      child.send(errand, () => {});
      this.endIn(seconds * 1000, () =>
        finish({ status: 422, text: `it was ended after ${seconds} seconds; ${advice}` }),
      );
    };
    const hear = (message: Answer | "ready"): void => (message === "ready" ? begin() : finish(message));
    const mourn = (): void => {
      this.end();
      finish({ status: 500, text: `the process that worked on it has died; ${advice}` });
    };
    child.on("message", hear).on("exit", mourn).on("error", mourn);
    if (isReady) begin();
    else this.endIn(LINGER_MS);
    return promise;
  }

  private endIn(milliseconds: number, then?: () => void): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      this.end();
      then?.();
    }, milliseconds).unref();
  }

  private spawn(): ChildProcess {
    const child = spawn(process.execPath, [`--max-old-space-size=${HEAP_MIB}`, installed("dist/page-process.cjs")], {
      stdio: ["ignore", "ignore", "ignore", "ipc"],
      serialization: "advanced",
    });
    // One that is busy would not notice that the supervisor has gone.
    const kill = (): boolean => child.kill("SIGKILL");
    process.once("exit", kill);
    child.once("exit", () => process.off("exit", kill)).on("error", () => {});
    child.unref();
    child.channel?.unref();
    try {
      if (child.pid) os.setPriority(child.pid, Math.min(19, os.getPriority() + NICENESS));
    } catch {
      // It has died already, which its errand will hear of.
    }
    this.child = child;
    return child;
  }
}
