import { defineCommand } from "./command.ts";

export const CHECK = defineCommand({
  syntax: "check",
  summary: "Check every config and script, and start nothing",
  options: (parser) => parser,
  run: async (args) => (await import("../check.ts")).check(args),
});
