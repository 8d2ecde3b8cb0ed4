import { defineCommand, flag, text } from "./command.ts";

export const TEST = defineCommand({
  syntax: "test [paths..]",
  summary: 'Run the tests beside your scripts and configs; see "help test_file"',
  options: (parser) =>
    parser
      .positional("paths", {
        type: "string",
        array: true,
        describe: "Test files, scripts, configs or folders; by default, the run directory",
      })
      .option("update", { alias: "u", ...flag("Write the snapshots anew") })
      .option("only", text("Only the tests with this in their name")),
  run: async ({ paths = [], ...args }) => (await import("../test.ts")).test({ ...args, paths }),
});
