/** How `cat` and `replay` print messages. */
import { styleText } from "node:util";
import { to_json } from "../../sandbox-api/message/json.ts";
import type { Fields, Value } from "../../sandbox-api/message/message.ts";
import { printable } from "../log.ts";
import { messagesIn } from "../probe/trial.ts";

export type Format = "json" | "text";

/** By `Severity`. The last is the default, which says nothing. */
const LEVELS = ["emerg", "alert", "crit", "error", "warn", "notice", "info", ""];

/** From JSON lines to what is printed. By default that is text on a terminal. */
export function formatter(format: Format = process.stdout.isTTY ? "text" : "json"): (json: string) => string {
  return format === "json" ? (json) => json : (json) => messagesIn(json).map(textOf).join("");
}

function textOf({ Timestamp, Logger, Type, Severity, Payload = "", Fields = {} }: { [header: string]: Value }): string {
  const level = LEVELS[Severity as number] ?? `severity ${Severity}`;
  const payload = String(Payload).replace(/\r?\n$/, "");
  const isBlock = payload.includes("\n");
  const parts = [
    styleText("dim", `${String(Timestamp).slice(0, 23)}Z`),
    styleText("dim", wordOf(Logger!)),
    Type !== undefined && styleText("bold", wordOf(Type)),
    level && styleText((Severity as number) <= 3 ? "red" : Severity === 4 ? "yellow" : "dim", level),
    !isBlock && printable(payload),
    ...Object.entries(Fields as Fields).map(([name, value]) => `${styleText("cyan", wordOf(name))}=${wordOf(value)}`),
  ];
  return `${parts.filter(Boolean).join(" ")}${isBlock ? printable(`\n${payload}`) : ""}\n`;
}

/** Text is quoted where it could pass for more than one word, or for another kind of value. */
function wordOf(value: Value): string {
  const isPlain = typeof value === "string" && /^[^\s"=[{]+$/.test(value) && !/^(?:true|false|null)$/.test(value);
  return printable(isPlain && Number.isNaN(Number(value)) ? value : to_json(value));
}
