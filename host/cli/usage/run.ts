import { defineCommand, flag, text } from "./command.ts";

export const RUN = defineCommand({
  syntax: "run",
  summary: "Run the sandboxes of the run directory",
  options: (parser) =>
    parser
      .option("batch", flag("Read every input to its end, then exit"))
      .option("stats", flag("Print a line of statistics each second"))
      .option("profile", text("Write a CPU profile to this file at the end")),
  run: async (args) => (await import("../run.ts")).run(args),
});
