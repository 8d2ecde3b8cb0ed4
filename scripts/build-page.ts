import fs from "node:fs";
import path from "node:path";
import { build } from "../host/bundle/esbuild.ts";
import { replaceFile } from "./replace-file.ts";

/** Bundles the admin page, with the licences of the libraries in it. The editor is a file of its own. */
export async function buildPage(root: string, outdir: string): Promise<void> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: ["page/main.tsx", "page/index.html", "page/icon.svg"],
    loader: { ".html": "copy", ".svg": "copy" },
    outdir,
    bundle: true,
    splitting: true,
    format: "esm",
    minify: true,
    metafile: true,
    write: false,
  });
  const files = new Map(outputFiles.map((file) => [file.path, file.text]));
  const packages = Object.keys(metafile.inputs).flatMap(
    (file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? [],
  );
  const notices = [...new Set(packages)].sort().map((folder) => {
    const licence = fs.readFileSync(path.join(root, folder, "LICENSE"), "utf8");
    return `${folder.split("node_modules/").at(-1)}\n\n${licence.trim()}\n`;
  });
  files.set(path.join(outdir, "licences.txt"), notices.join(`\n${"-".repeat(80)}\n\n`));

  for (const [file, text] of files) replaceFile(file, text);
  for (const name of fs.readdirSync(outdir)) {
    if (name.endsWith(".js") && !files.has(path.join(outdir, name)))
      fs.rmSync(path.join(outdir, name), { force: true });
  }
}
