const BUSY_MS = 250;
const IDLE_MS = 10_000;
/** Longer than a dying isolate is waited for. */
const BEATS_BEFORE_IDLE = 6;

/** Beats fast while a stage works, and slowly once it has been quiet for a while. */
export class Heartbeat {
  private readonly beat: () => void;
  private beatsLeft = BEATS_BEFORE_IDLE;
  private timer: NodeJS.Timeout | undefined;

  constructor(beat: () => void) {
    this.beat = beat;
  }

  get isIdle(): boolean {
    return this.beatsLeft === 0;
  }

  start(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.next(), this.isIdle ? IDLE_MS : BUSY_MS);
  }

  /** Something is happening. Returns whether that is a change. */
  stir(): boolean {
    const wasIdle = this.isIdle;
    this.beatsLeft = BEATS_BEFORE_IDLE;
    if (wasIdle) this.start();
    return wasIdle;
  }

  private next(): void {
    this.beatsLeft = Math.max(0, this.beatsLeft - 1);
    this.beat();
    this.start();
  }
}
