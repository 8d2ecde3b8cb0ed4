import { type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { defineInput, type Intake } from "../intake.ts";
import { FileSet } from "./file-set.ts";
import { readStdin } from "./stdin.ts";

export const spec = defineInput({
  name: "file",
  summary: "Reads files, or standard input, and follows them as they grow.",
  details: `Files are read oldest first. A file is known by its content as well as its inode, so one that is renamed is not
read again, and one that is truncated or replaced is read from its start. A last line without a newline waits for the rest
of itself; in \`--batch\` it is a record. Compressed files are passed over, with a warning.`,
  facts: { path: "the file's absolute path" },
  options: {
    path: option.list('Paths or globs, or `"-"` for standard input.', option.string(""), { required: true }),
    poll_interval: option.duration("How often to look for changes that the system has not told of.", {
      default: "1s",
      min: "10ms",
    }),
  },
});

export async function run(
  { path, poll_interval }: OptionValues<typeof spec.options>,
  intake: Intake<never>,
): Promise<void> {
  const patterns = path.filter((pattern) => pattern !== "-");
  if (patterns.length === path.length) return new FileSet(patterns, intake).follow(poll_interval * 1000);
  if (patterns.length > 0)
    throw new Error('"-" cannot stand beside other paths; give standard input an input of its own');
  return readStdin(intake);
}
