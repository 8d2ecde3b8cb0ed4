import type { PackedBatch } from "../host/journal/journal.ts";
import { masked } from "../host/plan/secrets.ts";
import type { Totals } from "../host/stage/protocol.ts";
import { ReaderSandbox } from "../host/stage/reader-sandbox.ts";
import { addDrops } from "../host/stage/totals.ts";
import type { Refusal } from "./courier.ts";
import { DeadLetters } from "./dead-letters.ts";

/** How long a halted output still waits for its destination. */
export const PARTING_MS = 5000;

export abstract class OutputSandbox extends ReaderSandbox {
  protected readonly letters = new DeadLetters(this.plan.name, this.stage, () => this.feed.journals.values());

  protected override async recover(): Promise<void> {
    await super.recover();
    // An output that begins at the newest message must not miss those that come while its script is being mended.
    if (this.plan.scriptError) await this.placeCursors(this.plan.settings);
  }

  /** Makes dead letters for the next commit, and counts them in its totals. */
  protected bury(refusals: Refusal[], totals: Totals): Promise<PackedBatch[]> {
    const dead = refusals.map(({ item, reason }) => ({ item, reason: masked(reason, this.plan.secrets) }));
    if (dead.length > 0) {
      this.log("error", `${dead[0]!.reason}; "hindcast cat --dead-letters" shows what was not delivered`);
      addDrops(totals, "dead letter", dead.length);
    }
    return this.letters.pack(dead);
  }
}
