import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import type { Problem } from "../../sandbox-api/spec/validate.ts";
import { defineInput, type Intake } from "../intake.ts";
import { absentFiles } from "./absent.ts";
import { FileSet } from "./file-set.ts";
import { follow, readOnce } from "./follow.ts";
import { readStdin } from "./stdin.ts";

export const spec = defineInput({
  name: "file",
  summary: "Reads files, or standard input, and follows them as they grow and rotate.",
  details: `Each record comes out once, also after a crash. Files that match later are picked up. The files of one log
(\`a.log.2.gz\`, \`a.log.1\`, \`a.log\`) are read oldest first, by the time of their last change; different logs take turns.

A file is known by its content: its first KiB, and the KiB before the checkpoint. One that is renamed, copied and
truncated, or compressed is not read again, and one that is rewritten is read from its start, unless it begins with all
that was read before. The rest of a rotated file is found in its folder even if \`path\` does not name it, but let \`path\`
name the rotated files (\`a.log*\`) to get those that came and went while the host was down. With \`copytruncate\`, what is
written between the copy and the truncation may reach no file.

Gzip and zstd are told by their content, and may have several members. Resuming inside one expands it again up to the
checkpoint. Bzip2 and xz are passed over, with a warning. Standard input is not decompressed.

A last line without a newline waits for the rest of itself. It is a record in \`--batch\`, in a compressed file, and in a
rotated file after \`rotate_wait\`. A file that cannot be read is logged and tried again; in \`--batch\` it fails the run once
the others are read. About 64 files are open at most. Nothing in \`data_path\` is ever read.`,
  facts: { path: "the file's absolute path" },
  options: {
    path: option.list(
      'Paths or globs, or `"-"` for standard input. A glob that begins with `!` takes files out of the other globs.',
      option.string(""),
      { required: true },
    ),
    poll_interval: option.duration(
      "How often to look for changes that the system has not told of, as on NFS. By default each second, or 10 ms for each file if that is longer.",
      { min: "10ms" },
    ),
    rotate_wait: option.duration("How long a rotated file must be unchanged to count as complete.", {
      default: "30s",
    }),
  },
});

type Options = OptionValues<typeof spec.options>;

export function check({ path }: Options): void {
  if (path.includes("-") && path.length > 1)
    throw new OptionError("path", '"-" cannot stand beside other paths; give standard input an input of its own');
}

export async function warnings({ path }: Options, dataPath: string): Promise<Problem[]> {
  return path.includes("-") ? [] : absentFiles("path", path, dataPath);
}

export async function run({ path, poll_interval, rotate_wait }: Options, intake: Intake<never>): Promise<void> {
  if (path.includes("-")) return readStdin(intake);
  const { signal } = intake;
  const set = new FileSet(path, rotate_wait * 1000, intake);
  try {
    await set.checkPatterns();
    await (intake.isBatch ? readOnce(set, signal) : follow(set, path, poll_interval && poll_interval * 1000, signal));
    set.failBatch();
  } catch (error) {
    if (!signal.aborted || error !== signal.reason) throw error;
  } finally {
    await set.close();
  }
}
