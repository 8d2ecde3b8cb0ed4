import fs from "node:fs";
import path from "node:path";
import { convert } from "../import/convert.ts";
import { printable } from "../log.ts";
import { shown } from "../paths.ts";
import { causeOf, UserError } from "../user-error.ts";

export async function importConfig({ file, folder = "." }: { file: string; folder?: string }): Promise<number> {
  const { files, notes } = convert(path.resolve(file));
  const written = writeAll(new Map([...files].map(([name, text]) => [path.resolve(folder, name), text])));
  const lines = [
    ...written.map((name) => `Wrote ${shown(name)}`),
    ...(notes.length > 0 ? ["", "Not carried over, or not exactly:", ...notes] : []),
    "",
    `Next, run "hindcast check"${folder === "." ? "" : ` in ${folder}`}.`,
  ];
  process.stderr.write(`${lines.map(printable).join("\n")}\n`);
  return 0;
}

/** Writes all the files, or none. */
function writeAll(files: Map<string, string>): string[] {
  const present = [...files.keys()].filter((name) => fs.existsSync(name));
  if (present.length > 0) {
    const lines = present.map((name) => `${shown(name)} exists already`);
    throw new UserError([...lines, "Nothing was written; name another folder after the file."].join("\n"));
  }
  const written: string[] = [];
  for (const [name, text] of files) {
    try {
      fs.mkdirSync(path.dirname(name), { recursive: true });
      const descriptor = fs.openSync(name, "wx");
      written.push(name);
      fs.writeFileSync(descriptor, text);
      fs.closeSync(descriptor);
    } catch (error) {
      for (const done of written) fs.rmSync(done);
      throw new UserError(`cannot write ${shown(name)}: ${causeOf(error)}`);
    }
  }
  return written;
}
