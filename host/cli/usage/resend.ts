import { defineCommand } from "./command.ts";

export const RESEND = defineCommand({
  syntax: "resend [outputs..]",
  summary: "Have outputs send their dead letters again",
  options: (parser) => parser.positional("outputs", { type: "string", array: true, describe: "By default, all" }),
  run: async ({ config, outputs = [] }) => (await import("../resend.ts")).resend({ config, outputs }),
});
