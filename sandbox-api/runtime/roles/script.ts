/** What the roles that run a user's script share: its state, and calling its entry points. */
import { describe } from "../../message/describe.ts";
import { Fatal, faultOf, overrunFault } from "../fault.ts";
import { beginCall, hasOverrun } from "../meter.ts";
import { withPlace } from "../overrun.ts";
import { fail } from "../produce.ts";
import type { Setup, Snapshot } from "../protocol.ts";
import { scope } from "../scope.ts";
import { openSnapshot, restoreInto, takeSnapshot } from "../snapshot.ts";
import { type EntryPoint, exported, type Unit, units } from "../unit.ts";

export const FAILED = -1;

export class Script {
  readonly unit: Unit;
  protected readonly timerEvent: EntryPoint | undefined;
  private readonly version: number;

  constructor(setup: Setup) {
    this.unit = units[setup.main!]!;
    this.timerEvent = exported(this.unit, "timer_event");
    const { state, state_version = 0 } = this.unit.exports;
    this.version = state_version as number;
    if (!Number.isSafeInteger(state_version) || this.version < 0) {
      const reason = `its state_version is ${describe(state_version)}; it must be a whole number`;
      throw new Fatal({ reason, where: `${this.unit.name}:1` });
    }
    if (state !== undefined && (typeof state !== "object" || state === null)) {
      const reason = `its state is ${describe(state)}; it must be an object, as in { count: 0 }`;
      throw new Fatal({ reason, where: `${this.unit.name}:1` });
    }
  }

  /** What `migrate` throws stops the script, and the saved state stays as it is. */
  restore(saved: Snapshot): string | undefined {
    const { version = 0 } = saved;
    const state = this.unit.exports.state as object;
    const migrate = exported(this.unit, "migrate");
    if (version > this.version) {
      const reason = `its saved state has state_version ${version}, and the script has only ${this.version}`;
      throw new Fatal({ reason, where: `${this.unit.name}:1` });
    }
    if (version < this.version && !migrate) return `it has state_version ${version}, and the script has no migrate()`;
    try {
      const old = openSnapshot(saved);
      beginCall();
      restoreInto(state, version < this.version ? (migrate!(old, version) ?? old) : old);
      return undefined;
    } catch (error) {
      const fault = faultOf(error);
      if (version === this.version && !fault.isOverrun) return fault.reason;
      throw new Fatal({
        ...fault,
        reason: fault.isOverrun ? fault.reason : `cannot migrate its state: ${fault.reason}`,
      });
    }
  }

  snapshot(): Snapshot | undefined {
    const { state } = this.unit.exports;
    return state === undefined ? undefined : { ...takeSnapshot(state as object, "state"), version: this.version };
  }

  /** What the entry point returned, or `FAILED`; a promise of that if it is async. An overrun is thrown as `Fatal`. */
  protected call(entryPoint: EntryPoint, first?: unknown, second?: unknown): unknown {
    scope.unit = this.unit;
    beginCall();
    let result: unknown;
    try {
      result = entryPoint(first, second);
    } catch (error) {
      return threw(error);
    }
    if (result === undefined && !hasOverrun()) return result;
    return result instanceof Promise ? result.then(returned, threw) : returned(result);
  }
}

function returned(result: unknown): unknown {
  if (hasOverrun()) throw new Fatal(overrunFault()!);
  if (typeof result !== "string" && result !== FAILED) return result;
  fail(typeof result === "string" ? result : "the script returned -1");
  return FAILED;
}

function threw(error: unknown): number {
  const fault = faultOf(error);
  if (fault.isOverrun) throw new Fatal(fault);
  fail(withPlace(fault));
  return FAILED;
}
