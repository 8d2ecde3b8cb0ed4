import type { Queue } from "../../stage/protocol.ts";
import { defineCommand, flag, last, text } from "./command.ts";
import { HISTORY_OPTIONS } from "./history.ts";

export const CAT = defineCommand({
  syntax: "cat",
  summary: "Print the journals' messages",
  options: (parser) =>
    parser
      .option("matcher", { alias: "m", ...text("Only the messages that match") })
      .option("follow", { alias: "f", ...flag("Wait for more") })
      .option("last", { alias: "n", ...text("Only the last N") })
      .options(HISTORY_OPTIONS)
      .option("queue", {
        choices: ["input", "analysis", "both"] as const,
        default: "both" as const,
        coerce: last<Queue | "both">,
        describe: "Which journals",
      })
      .option("dead-letters", flag("What outputs could not deliver, and why")),
  run: async (args) => (await import("../cat.ts")).cat(args),
});
