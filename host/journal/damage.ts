import { shown } from "../paths.ts";
import { codeOf, UserError } from "../user-error.ts";

/** SQLite has found a page that makes no sense. */
export function isDamage(error: unknown): boolean {
  return error instanceof DamagedJournal || /^SQLITE_(?:CORRUPT|NOTADB)/.test(codeOf(error) ?? "");
}

export class DamagedJournal extends UserError {
  readonly effect: string;

  constructor(file: string, effect: string) {
    super(`${shown(file)} is damaged: ${effect}. Stop the host and run "hindcast journal repair"`);
    this.effect = effect;
  }
}

/** What an action returns, or nothing if damage is in its way. */
export function unlessDamaged<T>(action: () => T): { value: T } | undefined {
  try {
    return { value: action() };
  } catch (error) {
    if (isDamage(error)) return undefined;
    throw error;
  }
}
