import type { FullAction, StageName } from "../config/sandbox-keys.ts";
import type { Hold } from "../journal/retention.ts";
import type { Queue } from "../stage/protocol.ts";
import type { StageProcesses } from "./deployment.ts";
import type { Roster } from "./roster.ts";

/** Tells the stage of each journal how far its running readers have committed, so that it can trim behind them. */
export class HoldRelay {
  private readonly stages: StageProcesses;
  private readonly roster: Roster;
  private readonly fullAction: FullAction;
  private readonly told = new Map<Queue, string>();

  constructor(stages: StageProcesses, roster: Roster, fullAction: FullAction) {
    this.stages = stages;
    this.roster = roster;
    this.fullAction = fullAction;
  }

  /** The stage that has just reported is told even if nothing has changed: it may be a new process, and history ages. */
  tell(reporter: StageName): void {
    const entries = [...this.roster.entries.values()];
    if (!entries.every(({ plan, cursors }) => plan.stage === "input" || cursors)) return;
    for (const queue of ["input", "analysis"] as const) {
      const holds = entries.flatMap(({ plan, cursors, stop }): Hold | [] => {
        const cursor = stop ? undefined : cursors?.[queue];
        const fullAction = plan.settings.full_action ?? this.fullAction;
        return cursor === undefined ? [] : { sandbox: plan.name, cursor, fullAction };
      });
      const text = JSON.stringify(holds);
      if (queue === reporter || this.told.get(queue) !== text) this.stages[queue].tell({ type: "holds", holds });
      this.told.set(queue, text);
    }
  }
}
