import { defineCommand, flag } from "./command.ts";

export const TOP = defineCommand({
  syntax: "top",
  summary: "Show what each sandbox of the running host is doing",
  options: (parser) => parser.option("json", flag("Print the status once, as JSON")),
  run: async (args) => (await import("../top.ts")).top(args),
});
