/** Writes `docs/reference/` from the specs. With `--check`, it only says whether the pages are up to date. */
import fs from "node:fs";
import { installed } from "../host/installation.ts";
import { pageMarkdown } from "../host/manual/markdown.ts";
import { GROUPS, listTopics } from "../host/manual/topics.ts";
import { loadCatalog } from "../host/plan/catalog.ts";
import { replaceFile } from "./replace-file.ts";

const topics = listTopics(loadCatalog());
for (const group of GROUPS) {
  const own = topics.filter((topic) => topic.group === group);
  if (own.length === 0) continue;
  const name = `docs/reference/${group}.md`;
  const page = pageMarkdown(group, own);
  if (!process.argv.includes("--check")) replaceFile(installed(name), page);
  else if (!fs.existsSync(installed(name)) || fs.readFileSync(installed(name), "utf8") !== page) {
    console.error(`${name} is out of date; run "npm run reference"`);
    process.exitCode = 1;
  }
}
