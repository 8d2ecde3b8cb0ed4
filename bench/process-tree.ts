import { isRunning, listProcesses, parentOf } from "./proc.ts";

/** Follows a process and its descendants. Not every kernel lists a process's children, so it goes by parents. */
export class ProcessTree {
  /** Each process's parent when first seen. So an orphan stays in the tree, and a scan reads only new processes. */
  readonly #parents = new Map<number, number>();
  readonly #members: Set<number>;

  constructor(root: number) {
    this.#members = new Set([root]);
  }

  /** The members that are running now. */
  scan(): number[] {
    const present = new Set(listProcesses());
    for (const pid of present) {
      if (!this.#parents.has(pid)) this.#parents.set(pid, parentOf(pid));
    }
    // A Set's iterator also visits what is added on the way, so this reaches every depth.
    for (const member of this.#members) {
      for (const [pid, parent] of this.#parents) {
        if (parent === member) this.#members.add(pid);
      }
    }
    // Forget those that have gone: their ids may be given out again.
    for (const known of [this.#parents, this.#members]) {
      for (const pid of known.keys()) {
        if (!present.has(pid)) known.delete(pid);
      }
    }
    return [...this.#members].filter(isRunning);
  }

  /** Kills the members that are running, and says how many there were. */
  kill(): number {
    const running = this.scan();
    for (const pid of running) {
      try {
        process.kill(pid, "SIGKILL");
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
      }
    }
    return running.length;
  }
}
