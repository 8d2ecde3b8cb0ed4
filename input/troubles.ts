import { SandboxFault } from "../host/isolate/fault.ts";
import { shown } from "../host/paths.ts";
import { causeOf, codeOf } from "../host/user-error.ts";
import type { Intake } from "./intake.ts";

const MAX_NAMED = 10;
/** Nobody clears the trouble of a source that is gone, and new names may come for ever. */
const MAX_REMEMBERED = 10_000;

/** One source's trouble is no reason to leave the others unread. Each is logged once, or fails a batch run at its end. */
export class Troubles {
  private readonly intake: Pick<Intake, "log" | "isBatch">;
  private readonly byName = new Map<string, string>();
  private readonly warnings = new Set<string>();

  constructor(intake: Pick<Intake, "log" | "isBatch">) {
    this.intake = intake;
  }

  /** `name` is a URL or an absolute path. */
  report(name: string, cause: string): void {
    const trouble = `cannot read ${name.startsWith("/") ? shown(name) : name}: ${cause}`;
    if (this.byName.get(name) !== trouble && !this.intake.isBatch) this.intake.log("warn", trouble);
    this.byName.set(name, trouble);
    if (!this.intake.isBatch) forgetOldest(this.byName);
  }

  /** Says something once, and fails nothing. */
  warn(text: string): void {
    if (!this.warnings.has(text)) this.intake.log("warn", text);
    forgetOldest(this.warnings.add(text));
  }

  clear(name: string): void {
    this.byName.delete(name);
  }

  /** Reports what the file system says against an action on a file. Any other error is not the file's. */
  async attempt<T>(file: string, action: () => Promise<T>): Promise<T | undefined> {
    try {
      return await action();
    } catch (error) {
      if (error instanceof SandboxFault || typeof codeOf(error) !== "string") throw error;
      this.report(file, causeOf(error));
      return undefined;
    }
  }

  failBatch(): void {
    const all = [...this.byName.values()];
    if (!this.intake.isBatch || all.length === 0) return;
    const more = all.length > MAX_NAMED ? [`and ${all.length - MAX_NAMED} more`] : [];
    throw new Error([...all.slice(0, MAX_NAMED), ...more].join("; "));
  }
}

function forgetOldest(told: Map<string, string> | Set<string>): void {
  if (told.size > MAX_REMEMBERED) told.delete(told.keys().next().value!);
}
