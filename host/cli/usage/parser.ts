/** From the words of a command line to what is to be done. */
import fs from "node:fs";
import yargs, { type Argv } from "yargs";
import { suggestion } from "../../../sandbox-api/spec/suggestion.ts";
import { installed } from "../../installation.ts";
import { UserError } from "../../user-error.ts";
import { COMPLETION_FLAG, complete } from "../completion.ts";
import type { LogFormat } from "../log-format.ts";
import { logging, print } from "../terminal.ts";
import { flag, last, text } from "./command.ts";
import { COMMANDS } from "./commands.ts";

const NAMES = [...COMMANDS.map(({ syntax }) => syntax.split(" ")[0]!), "help", "completion"];

/** Returns the exit code. */
type Action = () => Promise<number>;

/** Thrown to leave yargs, which would go on to lay out a usage text that nobody reads. That takes longer than parsing. */
class Chosen {
  readonly action: Action;

  constructor(action: Action) {
    this.action = action;
  }
}

function choose(action: Action): never {
  throw new Chosen(action);
}

/** Returns the exit code. */
export async function obey(words: string[]): Promise<number> {
  const parser = parserOf(words);
  try {
    if (words[0] !== COMPLETION_FLAG) await parser.parseAsync();
    else for (const word of await complete(parser, words.slice(1))) await print(`${word}\n`);
    return 0;
  } catch (error) {
    if (error instanceof Chosen) return error.action();
    throw error;
  }
}

function parserOf(words: string[]): Pick<Argv, "parseAsync" | "getCompletion"> {
  const { version } = JSON.parse(fs.readFileSync(installed("package.json"), "utf8")) as { version: string };
  // Before yargs asks for what a command needs.
  const showUsageIfAsked = ({ help }: { help?: boolean }): void => {
    if (!help && words.length > 0) return;
    parser.showHelp("log");
    choose(async () => 0);
  };
  const parser = yargs(words)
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
    parser.command(syntax, summary, options, (args) => choose(() => run(args)));
  }

  return parser
    .command(
      "help [name]",
      "List the plugins, modules and libraries, or explain one",
      (command) => command.positional("name", { type: "string", describe: "As in nginx.access, file or config" }),
      ({ name, config }) =>
        choose(async () =>
          NAMES.includes(name!) ? obey([name!, "--help"]) : (await import("../help.ts")).help(name, config),
        ),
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
      throw new UserError(`${explain(message, String(usage.help()), words)}\n"hindcast --help" shows the usage.`);
    });
}

/** yargs calls every stray word an "argument", and drops an option's dashes. */
function explain(message: string, usage: string, typed: string[]): string {
  const word = /^Unknown arguments?: (.+?)(?:, |$)/.exec(message)?.[1];
  if (word === undefined) return message;
  const words = typed.map((one) => one.split("=")[0]!);
  if (words.includes(word)) {
    return words.some((one) => NAMES.includes(one)) ? `unexpected word "${word}"` : `unknown command "${word}"`;
  }
  if (!words.includes(`--${word}`)) return `unknown option -${word}`;
  return `unknown option --${word}${suggestion(`--${word}`, usage.match(/--[a-z-]+/g) ?? [])}`;
}
