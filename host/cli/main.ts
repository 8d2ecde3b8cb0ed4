/** The `hindcast` command. Its subcommands are declared in `usage/`. */
import fs from "node:fs";
import yargs from "yargs";
import { suggestion } from "../../sandbox-api/spec/suggestion.ts";
import { installed } from "../installation.ts";
import { UserError } from "../user-error.ts";
import { noteWarm } from "../warm.ts";
import { COMPLETION_FLAG, complete } from "./completion.ts";
import { endOnSignalsAsInit, followLauncher } from "./launcher.ts";
import type { LogFormat } from "./log-format.ts";
import { drainOutput, logging, print, say } from "./terminal.ts";
import { flag, last, text } from "./usage/command.ts";
import { COMMANDS } from "./usage/commands.ts";

const { version } = JSON.parse(fs.readFileSync(installed("package.json"), "utf8")) as { version: string };

const NAMES = [...COMMANDS.map(({ syntax }) => syntax.split(" ")[0]!), "help", "completion"];

let exitCode = 0;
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
    return words.some((typed) => NAMES.includes(typed)) ? `unexpected word "${word}"` : `unknown command "${word}"`;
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
  .option("verbose", { alias: "v", ...flag("Also log debug lines") })
  .option("quiet", { alias: "q", ...flag("Log only warnings and errors") })
  .option("log-format", {
    choices: ["pretty", "json"] as const,
    default: "pretty" as const,
    coerce: last<LogFormat>,
    describe: "How the log is written",
  })
  .middleware(({ verbose, quiet, "log-format": format }) => {
    if (verbose && quiet) throw new UserError("give --verbose or --quiet, not both");
    Object.assign(logging, { verbose, quiet, format });
  });

for (const { syntax, summary, options, run } of COMMANDS) {
  parser.command(syntax, summary, options, async (args) => {
    exitCode = await run(args);
  });
}

parser
  .command(
    "help [name]",
    "List the plugins and modules, or explain one",
    (command) => command.positional("name", { type: "string", describe: "As in nginx.access, file or config" }),
    async ({ name, config }) => {
      if (NAMES.includes(name!)) explainedCommand = name;
      else exitCode = await (await import("./help.ts")).help(name, config);
    },
  )
  .command("completion", "Print the script that completes commands in your shell", {}, () => {
    parser.showCompletionScript();
  })
  .version(version)
  .demandCommand(1, "name a command")
  .recommendCommands()
  .strict()
  .wrap(Math.min(120, process.stdout.columns || 120))
  .fail((message, error, usage) => {
    if (error && error.name !== "YError") throw error;
    throw new UserError(`${explain(message, String(usage.help()))}\n"hindcast --help" shows the usage.`);
  });

async function main(): Promise<void> {
  try {
    if (process.argv[2] === COMPLETION_FLAG) {
      for (const word of await complete(parser, process.argv.slice(3))) await print(`${word}\n`);
    } else await parser.parseAsync();
    if (explainedCommand) await parser.parseAsync([explainedCommand, "--help"]);
  } catch (error) {
    if (!(error instanceof UsageShown)) {
      say("error", error instanceof UserError ? error.message : String((error as Error).stack));
      exitCode = 1;
    }
  }
  await drainOutput();
  if (exitCode === 0) noteWarm();
  process.exit(exitCode);
}

followLauncher();
endOnSignalsAsInit();
main();
