import { defineCommand, flag } from "./command.ts";

export const RUN = defineCommand({
  syntax: "run",
  summary: "Run the sandboxes of the run directory",
  options: (parser) => parser.option("batch", flag("Read every input to its end, then exit")),
  run: async (args) => (await import("../run.ts")).run(args),
});
