/** An output that is a user's script. Its cursor stays behind whatever the script has taken and not yet reported on. */
import type { Cursors, Portion } from "../host/stage/feed.ts";
import { OutputSandbox } from "./output-sandbox.ts";

const RETRY_MS = 1000;

/** Messages that the script has seen, from one batch. Sequence ids count on through both journals. */
interface Run {
  firstId: number;
  endId: number;
  queue: string;
  /** The cursors before its first message. */
  cursors: Cursors;
}

export class ScriptOutput extends OutputSandbox {
  private nextId = 0;
  private unsettled: Run[] = [];

  protected async take({ queue, batch, from }: Portion): Promise<number> {
    const { cursors } = this.feed;
    const firstId = this.nextId;
    const { next, wantsRetry } = await this.call("deliver", { batch: batch(), from, firstId: firstId - from });
    this.nextId += next - from;
    if (next > from) this.unsettled.push({ firstId, endId: this.nextId, queue, cursors });
    this.noteWork();
    if (wantsRetry) await this.pause(RETRY_MS);
    return next;
  }

  protected override async savedState(): Promise<[string, Uint8Array][]> {
    const settled = await this.call("settled");
    this.unsettled = this.unsettled.filter(({ endId }) => endId > settled);
    const run = this.unsettled[0];
    if (run && settled > run.firstId) {
      const cursor = run.cursors[run.queue]!;
      run.cursors = { ...run.cursors, [run.queue]: { ...cursor, next: cursor.next + settled - run.firstId } };
      run.firstId = settled;
    }
    return super.savedState();
  }

  protected override persist(state: [string, Uint8Array][]): Promise<void> {
    return this.commitPosition(this.unsettled[0]?.cursors ?? this.feed.cursors, state);
  }
}
