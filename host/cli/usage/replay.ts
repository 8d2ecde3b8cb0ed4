import { UserError } from "../../user-error.ts";
import { defineCommand } from "./command.ts";
import { HISTORY_OPTIONS } from "./history.ts";

export const REPLAY = defineCommand({
  syntax: "replay [script]",
  summary: "Run an analysis over the journals' history, and print what it injects",
  options: (parser) =>
    parser
      .positional("script", {
        type: "string",
        describe: "The path of a script or config, or a name such as analysis.traffic",
      })
      .options(HISTORY_OPTIONS),
  // Of a required positional, yargs would say only that a word is missing.
  async run({ script, ...args }): Promise<number> {
    if (!script) throw new UserError('name the analysis to replay, as in "hindcast replay run/analysis/status.ts"');
    return (await import("../replay.ts")).replay({ ...args, script });
  },
});
