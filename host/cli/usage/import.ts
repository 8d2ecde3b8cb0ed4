import { UserError } from "../../user-error.ts";
import { defineCommand } from "./command.ts";

export const IMPORT = defineCommand({
  syntax: "import [file] [folder]",
  summary: "Write a run directory from a config of hekad or Baker",
  options: (parser) =>
    parser
      .positional("file", { type: "string", describe: "The TOML file, or hekad's folder of them" })
      .positional("folder", { type: "string", describe: "Where run/ goes; by default, here" }),
  async run({ file, folder }): Promise<number> {
    if (file === undefined) throw new UserError('name the config to import, as in "hindcast import hekad.toml"');
    return (await import("../import.ts")).importConfig({ file, folder });
  },
});
