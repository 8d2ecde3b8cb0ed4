import { defineCommand, flag, pairs, text } from "./command.ts";

export const DECODE = defineCommand({
  syntax: "decode",
  summary: "Print the messages of files, or of stdin, as JSON lines",
  options: (parser) =>
    parser
      .usage("$0 decode -d DECODER [-o KEY=VALUE]... [FILE...]")
      .option("decoder", { alias: "d", demandOption: true, ...text("A name such as nginx.access, or a script's path") })
      .option("option", { alias: "o", ...pairs("KEY=VALUE: an option of the decoder") })
      .option("splitter", pairs("KEY=VALUE: an option of the splitter"))
      .option("encoding", text("The encoding of the text, such as shift_jis"))
      .option("strict", flag("Exit 1 if any record fails"))
      .strict(false)
      .strictCommands(false)
      .strictOptions(),
  // yargs would drop "-" from a named positional.
  run: async (args) => (await import("../decode.ts")).decode({ ...args, files: args._.slice(1).map(String) }),
});
