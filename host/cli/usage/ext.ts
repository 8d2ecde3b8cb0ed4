import { defineCommand, flag, text } from "./command.ts";

/** For each action: its words, and what it does. */
export const EXT_ACTIONS = {
  list: ["", "List the bundled and the installed extensions"],
  info: ["SOURCE", "Describe one, installed or not"],
  search: ["[WORD...]", "Search the bundled extensions, and your npm registry"],
  add: ["SOURCE...", "Install or upgrade: a package's name, a tarball, a folder or a git URL"],
  remove: ["NAME...", "Uninstall"],
  new: ["NAME [FOLDER]", "Write a package with a decoder and its tests"],
  pack: ["[FOLDER...]", "Build, check and test, and write a tarball"],
  publish: ["[FOLDER...]", "Build, check and test, and publish with npm"],
} as const;

export type ExtAction = keyof typeof EXT_ACTIONS;

const lines = Object.entries(EXT_ACTIONS).map(([name, [words, does]]) => `${`${name} ${words}`.padEnd(21)}${does}`);

export const EXT = defineCommand({
  // yargs would ask for a required action before it answers --help.
  syntax: "ext [action] [words..]",
  summary: "Find, install, write and publish extensions",
  options: (parser) =>
    parser
      .usage(`$0 ext ACTION\n\n${lines.join("\n")}`)
      .positional("action", { choices: Object.keys(EXT_ACTIONS) as ExtAction[], default: "list" as ExtAction })
      .positional("words", { type: "string", array: true })
      .hide("action")
      .hide("words")
      .option("out", text("pack: the folder for the tarballs; by default, this one"))
      .option("tag", text("publish: npm's dist-tag; by default, latest"))
      .option("access", { ...text("publish: who may install a scoped package"), choices: ["public", "restricted"] })
      .option("otp", text("publish: a one-time password"))
      .option("dry-run", flag("publish: do all but the upload")),
  run: async ({ words = [], ...args }) => (await import("../ext/ext.ts")).ext({ ...args, words }),
});
