import { defineCommand } from "./command.ts";

export const IMPORT = defineCommand({
  syntax: "import <file> [folder]",
  summary: "Write a run directory from a config of hekad or Baker",
  options: (parser) =>
    parser
      .positional("file", { type: "string", demandOption: true, describe: "The TOML file, or hekad's folder of them" })
      .positional("folder", { type: "string", describe: "Where run/ goes; by default, here" }),
  run: async (args) => (await import("../import.ts")).importConfig(args),
});
