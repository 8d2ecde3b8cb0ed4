/** How a command is declared. Its file here holds only its usage, so that its code is loaded only when it is run. */
import type { ArgumentsCamelCase, Argv } from "yargs";

export type Parser = Argv<{ config: string | undefined }>;

export interface Command<Arguments = unknown> {
  /** Its name, and then its positional arguments as yargs writes them. */
  syntax: string;
  summary: string;
  options(parser: Parser): Argv<Arguments>;
  /** Returns the exit code. */
  run(args: ArgumentsCamelCase<Arguments>): Promise<number>;
}

export function defineCommand<Arguments>(command: Command<Arguments>): Command {
  return command as Command;
}

/** An option that is given twice takes its last value. */
export const last = <T>(value: T | T[]): T => (Array.isArray(value) ? value.at(-1)! : value);

export const text = (describe: string) =>
  ({ type: "string", requiresArg: true, coerce: last<string>, describe }) as const;

export const flag = (describe: string) => ({ type: "boolean", default: false, describe }) as const;

export const pairs = (describe: string) =>
  ({ type: "string", array: true, nargs: 1, default: [] as string[], describe }) as const;
