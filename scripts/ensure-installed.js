// Lets `npm start` and `npm test` be the first command on a fresh clone. It runs on Node 20, before anything is installed.
// What follows it needs a new shell: this one remembers where it found `node`.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("node_modules/.package-lock.json")) {
  console.error("Installing the dependencies, once…");
  const { status } = spawnSync("npm", ["ci", "--include=dev", "--loglevel=error"], { stdio: ["ignore", 2, 2] });
  process.exit(status ?? 1);
}
