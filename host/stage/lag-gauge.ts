import type { Cursors, Feed } from "./feed.ts";

/** How many messages a sandbox has yet to commit. In a cluster it may ask a server, so nobody waits for it. */
export class LagGauge {
  /** As last measured. */
  value: number | undefined;
  isStale = true;
  private isMeasuring = false;

  async refresh(feed: Feed, committed: Cursors): Promise<void> {
    if (!this.isStale || this.isMeasuring) return;
    this.isStale = false;
    this.isMeasuring = true;
    // The journals may have been closed.
    this.value = await feed.lag(committed).catch(() => this.value);
    this.isMeasuring = false;
  }
}
