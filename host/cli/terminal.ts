/** Data goes to stdout; logs and progress go to stderr. */
import type { Log } from "../log.ts";
import { causeOf, codeOf, UserError } from "../user-error.ts";
import { LOG_FORMATS, type LogFormat } from "./log-format.ts";

const CLEAR_LINE = "\r\x1b[K";

let status = "";

/** As the command line sets it. */
export const logging = { verbose: false, quiet: false, format: "pretty" as LogFormat };

// Errors of stdout arrive through each write's callback, and a lost stderr is no reason to stop.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

export const log: Log = (level, text, sandbox) => {
  const isHidden = level === "debug" ? !logging.verbose : level === "info" && logging.quiet;
  if (!isHidden) writeAboveStatus(LOG_FORMATS[logging.format](level, text, sandbox));
};

/** Lines that stand by themselves, such as a summary. In a log of JSON they are entries like any other. */
export function say(level: "info" | "error", text: string): void {
  writeAboveStatus(logging.format === "json" ? LOG_FORMATS.json(level, text) : `${text}\n`);
}

function writeAboveStatus(lines: string): void {
  process.stderr.write(status ? CLEAR_LINE + lines + status : lines);
}

/** Keeps one line below the log; the empty text removes it. */
export function showStatus(text: string): void {
  if (status || text) process.stderr.write(CLEAR_LINE + text);
  status = text;
}

/** Resolves to false once the reader has gone, as `head` does. */
export function print(text: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error) => {
      if (error && codeOf(error) !== "EPIPE") reject(new UserError(`cannot write to stdout: ${causeOf(error)}`));
      else resolve(!error);
    });
  });
}

export async function drainOutput(): Promise<void> {
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write("", resolve))),
  );
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString("en-US")} ${count === 1 ? noun : plural}`;
}

/** For a command that is suggested to the user. */
export function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
