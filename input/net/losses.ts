import type { Intake } from "../intake.ts";

const TELL_MS = 10_000;

/** Counts what a listener turns away. Each kind is logged at once, and from then on in sums, so a flood fills no log. */
export class Losses {
  private readonly intake: Intake<never>;
  /** By reason, what has happened since its last line in the log. */
  private readonly untold = new Map<string, { count: number; detail: string | undefined }>();
  private timer: NodeJS.Timeout | undefined;

  constructor(intake: Intake<never>) {
    this.intake = intake;
  }

  /** `reason` names a counter, so there must be few of them. What a peer has a say in goes in `detail`. */
  add(reason: string, count = 1, detail?: string): void {
    this.intake.drop(reason, count);
    this.timer ??= setInterval(() => this.tell(), TELL_MS);
    const earlier = this.untold.get(reason);
    if (!earlier) this.log(reason, count, detail);
    this.untold.set(reason, { count: earlier ? earlier.count + count : 0, detail });
  }

  close(): void {
    clearInterval(this.timer);
    this.tell();
  }

  private tell(): void {
    for (const [reason, { count, detail }] of this.untold) {
      if (count === 0) this.untold.delete(reason);
      else {
        this.log(reason, count, detail);
        this.untold.set(reason, { count: 0, detail });
      }
    }
    if (this.untold.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private log(reason: string, count: number, detail: string | undefined): void {
    const example = detail === undefined ? "" : ` (${count > 1 ? "the latest: " : ""}${detail})`;
    this.intake.log("warn", `dropped ${count}: ${reason}${example}`);
  }
}
