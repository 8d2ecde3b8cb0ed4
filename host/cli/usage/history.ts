import type { Format } from "../message-text.ts";
import { last, text } from "./command.ts";

/** Of the commands that read the journals and print messages. */
export const HISTORY_OPTIONS = {
  since: text("Only what was committed from then on: a time, a date, or an age such as 15m"),
  until: text("Only what was committed before then"),
  format: {
    choices: ["json", "text"] as const,
    requiresArg: true,
    coerce: last<Format>,
    describe: "By default, text on a terminal and JSON lines elsewhere",
  },
};
