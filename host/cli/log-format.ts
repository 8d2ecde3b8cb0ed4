import { styleText } from "node:util";
import { type LogLevel, printable } from "../log.ts";

const COLOURS = { debug: "dim", info: "green", warn: "yellow", error: "red" } as const;

/** Only on a terminal, and not under `NO_COLOR`. */
const paint = (style: (typeof COLOURS)[LogLevel], text: string): string =>
  styleText(style, text, { stream: process.stderr });

export const LOG_FORMATS = {
  pretty(level: LogLevel, text: string, sandbox?: string): string {
    const head = `${paint("dim", new Date().toISOString())} ${paint(COLOURS[level], level.padEnd(5))}`;
    return `${head} ${printable(sandbox ? `${sandbox}: ${text}` : text)}\n`;
  },
  json(level: LogLevel, text: string, sandbox?: string): string {
    const line = JSON.stringify({ time: new Date().toISOString(), level, sandbox, message: text });
    // JSON leaves these control characters as they are.
    return `${line.replace(/[\x7f-\x9f]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`)}\n`;
  },
};

export type LogFormat = keyof typeof LOG_FORMATS;
