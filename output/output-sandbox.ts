import { setTimeout as sleep } from "node:timers/promises";
import { ReaderSandbox } from "../host/stage/reader-sandbox.ts";

export abstract class OutputSandbox extends ReaderSandbox {
  protected override async recover(): Promise<void> {
    await super.recover();
    // An output that begins at the newest message must not miss those that come while its script is being mended.
    if (this.plan.scriptError) await this.placeCursors(this.plan.settings);
  }

  /** Waits, and returns false if it is halted meanwhile. */
  protected pause(ms: number): Promise<boolean> {
    return sleep(ms, true, { signal: this.halting.signal }).catch(() => false);
  }
}
