import fs from "node:fs";
import path from "node:path";
import { loadHostConfig } from "../config/host-config.ts";
import { STAGES } from "../config/sandbox-keys.ts";
import { installed } from "../installation.ts";
import { TYPES_FOLDER, writeTypes } from "../manual/editor-types.ts";
import { writeSchemas } from "../manual/schemas.ts";
import { shown } from "../paths.ts";
import { loadCatalog } from "../plan/catalog.ts";
import { filesIn } from "../plan/find-sandboxes.ts";
import { causeOf, UserError } from "../user-error.ts";
import { shellWord } from "./terminal.ts";

const NEXT = "For a log of your own, change the path in input/web.toml, and delete data/ to forget the sample.\n";

/** In a run directory that is in use, it only renews the types. */
export async function init({ config, folder }: { config?: string; folder?: string }): Promise<number> {
  const runPath = folder === undefined ? loadHostConfig(config).run_path : path.resolve(folder, "run");
  try {
    const isFresh = !fs.existsSync(runPath) || fs.readdirSync(runPath).length === 0;
    if (isFresh) copyExample(runPath, path.resolve(folder ?? "."));
    writeTypes(runPath);
    writeSchemas(loadCatalog(runPath), path.join(runPath, TYPES_FOLDER));

    const ownConfig = config === undefined ? "" : ` -c ${shellWord(config)}`;
    const command =
      folder === undefined ? `hindcast run --batch${ownConfig}` : `cd ${shellWord(folder)} && hindcast run --batch`;
    const fresh = `Wrote ${shown(runPath)}, with an example. Try it:\n\n  ${command}\n\n${NEXT}`;
    process.stderr.write(
      isFresh ? fresh : `${shown(runPath)} exists, so only the types for your editor are written.\n`,
    );
    return 0;
  } catch (error) {
    throw new UserError(`cannot write ${shown(runPath)}: ${causeOf(error)}`);
  }
}

/** The input's path starts at the working directory, so it changes with the run directory's name. */
function copyExample(runPath: string, workingDirectory: string): void {
  fs.cpSync(installed("run"), runPath, { recursive: true });
  const input = path.join(runPath, "input/web.toml");
  const sample = JSON.stringify(path.relative(workingDirectory, path.join(runPath, "sample/access.log")));
  fs.writeFileSync(
    input,
    fs.readFileSync(input, "utf8").replace('"run/sample/access.log"', () => sample),
  );
  for (const stage of STAGES) {
    for (const name of filesIn(path.join(runPath, stage)).filter((file) => file.endsWith(".toml"))) {
      const file = path.join(runPath, stage, name);
      fs.writeFileSync(file, `#:schema ../${TYPES_FOLDER}/${stage}.schema.json\n${fs.readFileSync(file, "utf8")}`);
    }
  }
}
