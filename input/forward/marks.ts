/**
 * What has been stored from each sender. A sender goes through a journal in order and, after a failure, starts again no
 * later than where it was acknowledged. So one place for each of its journals tells a repeat, on whichever connection it
 * comes. That place is the source's checkpoint, and so is committed with the messages.
 */
import type { Parcel, Place } from "../../host/forward/parcel.ts";
import type { Facts, Intake } from "../intake.ts";

const SWEEP_MS = 3_600_000;

/** The place of the latest record, but with the highest `time` of all. */
export interface Mark extends Place {
  /** By the receiver's clock. */
  seenAt: number;
}

export class Marks {
  private readonly intake: Intake<Mark>;
  private readonly marks: Map<string, Mark>;
  private readonly keptMs: number;
  private sweptAt = 0;

  constructor(intake: Intake<Mark>, keptSeconds: number) {
    this.intake = intake;
    this.marks = intake.checkpoints();
    this.keptMs = keptSeconds * 1000 || Infinity;
  }

  /**
   * Pushes the records that are new. It decides and pushes in one step, so that no other connection of the sender comes
   * between. `room` resolves when there is room for more.
   */
  store(output: string, { journal, records }: Parcel, facts: Facts): { repeats: number; room: Promise<unknown> } {
    const source = `${journal} ${output}`;
    const seenAt = Date.now();
    const fresh: string[] = [];
    let mark = this.marks.get(source);
    for (const record of records) {
      if (mark && isRepeat(record, mark)) continue;
      mark = { sequence: record.sequence, part: record.part, time: Math.max(record.time, mark?.time ?? 0), seenAt };
      fresh.push(record.data);
    }
    if (mark) this.marks.set(source, mark);
    const pushed = fresh.length > 0 && this.intake.push(source, fresh, mark, facts);
    return { repeats: records.length - fresh.length, room: Promise.all([pushed, ...this.sweep(source, seenAt)]) };
  }

  /** Hosts come and go, and each would leave its marks for ever. */
  private sweep(except: string, now: number): Promise<void>[] {
    if (now - this.sweptAt < Math.min(SWEEP_MS, this.keptMs)) return [];
    this.sweptAt = now;
    const stale = [...this.marks].filter(([source, { seenAt }]) => source !== except && now - seenAt > this.keptMs);
    return stale.map(([source]) => {
      this.marks.delete(source);
      return this.intake.forget(source);
    });
  }
}

/** A journal that was restored from a backup uses its numbers again, for messages that were made later. */
function isRepeat({ sequence, part, time }: Place, mark: Mark): boolean {
  return time <= mark.time && (sequence === mark.sequence ? part <= mark.part : sequence < mark.sequence);
}
