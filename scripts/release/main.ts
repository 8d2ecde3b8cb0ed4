/** Builds and checks the packages and the image. It publishes them only with `--publish`. */
import fs from "node:fs";
import path from "node:path";
import yargs from "yargs";
import { installed } from "../../host/installation.ts";
import { UserError } from "../../host/user-error.ts";
import { buildImage, checkImage, ENGINES, pushImage } from "./image.ts";
import { checkInstall, packAll, publishPackages } from "./packages.ts";
import { execute } from "./shell.ts";

const args = yargs(process.argv.slice(2))
  .usage("npm run release -- [OPTION]... [-- ARGUMENTS OF THE IMAGE'S BUILD]")
  .parserConfiguration({ "populate--": true })
  .options({
    publish: { type: "boolean", describe: "Publish the packages and push the image, once all are checked" },
    image: { type: "string", default: "hindcast", describe: "The image's name, without a tag" },
    engine: { choices: ENGINES, default: ENGINES[0], describe: "What builds the image" },
    registry: { type: "string", describe: "Where the packages go; by default, as npm is configured" },
    out: { type: "string", default: "release", describe: "The folder for the tarballs" },
  })
  .version(false)
  .strict()
  .parseSync();

function release({ publish, image, engine, registry, out }: typeof args): void {
  const { version } = JSON.parse(fs.readFileSync(installed("package.json"), "utf8")) as { version: string };
  const revision = execute(["git", "rev-parse", "HEAD"]);
  if (publish) {
    if (!image.includes("/"))
      throw new UserError("--publish needs --image with the image's full name, as OWNER/hindcast");
    const changes = execute(["git", "status", "--porcelain"]);
    if (changes) throw new UserError(`only a commit is published; commit or remove these first:\n${changes}`);
  }
  // The engine is needed last, after minutes of work.
  execute([engine, "version"]);

  const packages = packAll(path.resolve(out));
  checkInstall(packages.at(-1)!);
  // A tag cannot hold the "+" of a version's build metadata.
  const tags = [version.replace("+", "_"), "main"].map((tag) => `${image}:${tag}`);
  buildImage(engine, tags, { version, revision }, ((args["--"] ?? []) as unknown[]).map(String));
  checkImage(engine, tags[0]!);

  const made = `${packages.length} packages in ${out}, and the image ${tags.join(" and ")}`;
  if (publish) {
    publishPackages(packages, registry);
    pushImage(engine, tags);
    console.error(`Published ${made}.`);
  } else console.error(`Built and checked ${made}. Nothing is published without --publish.`);
}

try {
  release(args);
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
