/** What an editor needs to check the scripts in a folder: the types of the script API and of the bundled libraries. */
import fs from "node:fs";
import path from "node:path";
import { installed } from "../installation.ts";

export const TYPES_FOLDER = ".types";

const TSCONFIG = {
  compilerOptions: {
    strict: true,
    noEmit: true,
    target: "es2024",
    lib: ["es2024"],
    types: [],
    module: "preserve",
    moduleResolution: "bundler",
    allowImportingTsExtensions: true,
    skipLibCheck: true,
    paths: {
      "hindcast/sandbox": [`./${TYPES_FOLDER}/index.d.ts`],
      "@hindcast/*": [`./${TYPES_FOLDER}/libraries/*/index.d.ts`],
    },
  },
  include: ["**/*.ts", `${TYPES_FOLDER}/index.d.ts`],
};

/** A `tsconfig.json` that is there already is the user's. */
export function writeTypes(folder: string): void {
  fs.rmSync(path.join(folder, TYPES_FOLDER), { recursive: true, force: true });
  fs.cpSync(installed("dist/types"), path.join(folder, TYPES_FOLDER), { recursive: true });
  const tsconfig = path.join(folder, "tsconfig.json");
  if (!fs.existsSync(tsconfig)) fs.writeFileSync(tsconfig, `${JSON.stringify(TSCONFIG, null, 2)}\n`);
}
