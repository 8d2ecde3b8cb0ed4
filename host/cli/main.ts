/** The `hindcast` command. Each subcommand is loaded only when it is used. */
import fs from "node:fs";
import yargs from "yargs";
import { suggestion } from "../../sandbox-api/spec/suggestion.ts";
import { installed } from "../installation.ts";
import type { Queue } from "../stage/protocol.ts";
import { UserError } from "../user-error.ts";
import { followLauncher } from "./launcher.ts";
import { drainOutput } from "./terminal.ts";

const { version } = JSON.parse(fs.readFileSync(installed("package.json"), "utf8")) as { version: string };

/** An option that is given twice takes its last value. */
const last = <T>(value: T | T[]): T => (Array.isArray(value) ? value.at(-1)! : value);
const text = (describe: string) => ({ type: "string", requiresArg: true, coerce: last<string>, describe }) as const;
const pairs = (describe: string) =>
  ({ type: "string", array: true, nargs: 1, default: [] as string[], describe }) as const;

let exitCode = 0;
const exitWith = async (code: Promise<number>): Promise<void> => {
  exitCode = await code;
};

const COMMANDS = ["run", "decode", "cat", "resend", "check", "init", "help"];

let explainedCommand: string | undefined;

/** Leaves yargs before it asks for what a command needs. */
class UsageShown extends Error {}

function showUsageIfAsked({ help }: { help?: boolean }): void {
  if (!help && process.argv.length > 2) return;
  parser.showHelp("log");
  throw new UsageShown();
}

/** yargs calls every stray word an "argument", and drops an option's dashes. */
function explain(message: string, usage: string): string {
  const word = /^Unknown arguments?: (.+?)(?:, |$)/.exec(message)?.[1];
  if (word === undefined) return message;
  const words = process.argv.slice(2).map((typed) => typed.split("=")[0]!);
  if (words.includes(word)) {
    return words.some((typed) => COMMANDS.includes(typed)) ? `unexpected word "${word}"` : `unknown command "${word}"`;
  }
  if (!words.includes(`--${word}`)) return `unknown option -${word}`;
  return `unknown option --${word}${suggestion(`--${word}`, usage.match(/--[a-z-]+/g) ?? [])}`;
}

const parser = yargs(process.argv.slice(2))
  .scriptName("hindcast")
  .usage("$0 <command>\n\nRuns your own TypeScript over logs and events.")
  .locale("en")
  .parserConfiguration({
    "parse-positional-numbers": false,
    "dot-notation": false,
    "boolean-negation": false,
    "camel-case-expansion": false,
  })
  // yargs's own option would take "help" as a command too, and that one is ours.
  .help(false)
  .option("help", { alias: "h", type: "boolean", describe: "Show the usage" })
  .middleware(showUsageIfAsked, true)
  .option("config", { alias: "c", ...text("The host's config; by default ./hindcast.toml, if there is one") })
  .command(
    "run",
    "Run the sandboxes of the run directory",
    (command) =>
      command.option("batch", { type: "boolean", default: false, describe: "Read every input to its end, then exit" }),
    async (args) => exitWith((await import("./run.ts")).run(args)),
  )
  .command(
    "decode",
    "Print the messages of files, or of stdin, as JSON lines",
    (command) =>
      command
        .usage("$0 decode -d DECODER [-o KEY=VALUE]... [FILE...]")
        .option("decoder", {
          alias: "d",
          demandOption: true,
          ...text("A name such as nginx.access, or a script's path"),
        })
        .option("option", { alias: "o", ...pairs("KEY=VALUE: an option of the decoder") })
        .option("splitter", pairs("KEY=VALUE: an option of the splitter"))
        .option("encoding", text("The encoding of the text, such as shift_jis"))
        .option("strict", { type: "boolean", default: false, describe: "Exit 1 if any record fails" })
        .strict(false)
        .strictCommands(false)
        .strictOptions(),
    // yargs would drop "-" from a named positional.
    async (args) => exitWith((await import("./decode.ts")).decode({ ...args, files: args._.slice(1).map(String) })),
  )
  .command(
    "cat",
    "Print the journals' messages as JSON lines",
    (command) =>
      command
        .option("matcher", { alias: "m", ...text("Only the messages that match") })
        .option("follow", { alias: "f", type: "boolean", default: false, describe: "Wait for more" })
        .option("last", { alias: "n", ...text("Only the last N") })
        .option("queue", {
          choices: ["input", "analysis", "both"] as const,
          default: "both" as const,
          coerce: last<Queue | "both">,
          describe: "Which journals",
        })
        .option("dead-letters", {
          type: "boolean",
          default: false,
          describe: "What outputs could not deliver, and why",
        }),
    async (args) => exitWith((await import("./cat.ts")).cat(args)),
  )
  .command(
    "resend [outputs..]",
    "Have outputs send their dead letters again",
    (command) => command.positional("outputs", { type: "string", array: true, describe: "By default, all" }),
    async ({ config, outputs = [] }) => exitWith((await import("./resend.ts")).resend({ config, outputs })),
  )
  .command(
    "check",
    "Check every config and script, and start nothing",
    (command) => command,
    async (args) => exitWith((await import("./check.ts")).check(args)),
  )
  .command(
    "init [folder]",
    "Write a working run directory, with types for your editor",
    (command) => command.positional("folder", { type: "string", describe: "Where run/ goes; by default, here" }),
    async (args) => exitWith((await import("./init.ts")).init(args)),
  )
  .command(
    "help [name]",
    "List the plugins and modules, or explain one",
    (command) => command.positional("name", { type: "string", describe: "As in nginx.access, file or config" }),
    async ({ name }) => {
      if (COMMANDS.includes(name!)) explainedCommand = name;
      else await exitWith((await import("./help.ts")).help(name));
    },
  )
  .version(version)
  .demandCommand(1, "name a command")
  .recommendCommands()
  .strict()
  .wrap(Math.min(120, process.stdout.columns || 120))
  .fail((message, error, usage) => {
    if (error && error.name !== "YError") throw error;
    throw new UserError(`${explain(message, String(usage.help()))}\n"hindcast --help" shows the usage.`);
  });

followLauncher();
try {
  await parser.parseAsync();
  if (explainedCommand) await parser.parseAsync([explainedCommand, "--help"]);
} catch (error) {
  if (!(error instanceof UsageShown)) {
    process.stderr.write(`${error instanceof UserError ? error.message : (error as Error).stack}\n`);
    exitCode = 1;
  }
}
await drainOutput();
process.exit(exitCode);
