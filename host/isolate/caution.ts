/**
 * When a stage has died and nobody knows why, the next one is cautious for a while: its isolates take turns, and it tells
 * the supervisor whose turn it is before each call. If it dies again, the supervisor knows the culprit.
 */
import { setMaxListeners } from "node:events";
import { unlessAborted } from "../unless-aborted.ts";

export interface Turn {
  fingerprint: string;
  record: string | undefined;
}

interface Suspect {
  readonly plan: { fingerprint: string };
  readonly record: string | undefined;
  readonly where: string | undefined;
}

const NOTHING_TO_RELEASE = (): void => {};

class Caution {
  /** Whose turn it is. */
  current: Suspect | undefined;
  /** Records that have killed a stage, by digest, with why. */
  poison = new Map<string, string>();
  private announce: ((turn: Turn | undefined) => Promise<void>) | undefined;
  private ended = new AbortController();
  private queue = Promise.resolve();

  get isOn(): boolean {
    return this.announce !== undefined;
  }

  /** `announce` resolves once its news would outlive this process. */
  begin(durationMs: number, announce: (turn: Turn | undefined) => Promise<void>): void {
    this.announce = announce;
    this.ended = new AbortController();
    setMaxListeners(0, this.ended.signal);
    setTimeout(() => {
      this.announce = this.current = undefined;
      announce(undefined).then(() => this.ended.abort());
    }, durationMs);
  }

  /** Waits for an isolate's turn, and returns the function that ends it. */
  async enter(suspect: Suspect): Promise<() => void> {
    if (!this.isOn) return NOTHING_TO_RELEASE;
    const earlier = this.queue;
    const { promise, resolve } = Promise.withResolvers<void>();
    this.queue = promise;
    // An input script's call may never end.
    await unlessAborted(earlier, this.ended.signal);
    if (this.isOn) this.current = suspect;
    await this.announce?.({ fingerprint: suspect.plan.fingerprint, record: suspect.record });
    return () => {
      this.current = undefined;
      this.announce?.(undefined);
      resolve();
    };
  }
}

export const caution = new Caution();
