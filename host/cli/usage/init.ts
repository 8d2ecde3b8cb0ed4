import { defineCommand } from "./command.ts";

export const INIT = defineCommand({
  syntax: "init [folder]",
  summary: "Write a working run directory, with types for your editor",
  options: (parser) => parser.positional("folder", { type: "string", describe: "Where run/ goes; by default, here" }),
  run: async (args) => (await import("../init.ts")).init(args),
});
