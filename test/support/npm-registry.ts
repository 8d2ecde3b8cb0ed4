/** A real npm registry on loopback, which asks no other. */
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { installed } from "../../host/installation.ts";
import { npmEnvironment } from "./extension.ts";
import { workspace } from "./host.ts";
import { accepts, freePort, startServer } from "./server.ts";

/** Verdaccio brings 300 packages, too many for every clone to install. */
const TOOLS = { verdaccio: "6.10.4", npm: "10.8.2" };
const CACHE = installed("node_modules/.cache", `tools-${Object.values(TOOLS).join("-")}`);

export const TOOL_FOLDER = path.join(CACHE, "node_modules/.bin");

export function installTools() {
  if (fs.existsSync(path.join(CACHE, "package-lock.json"))) return;
  fs.mkdirSync(CACHE, { recursive: true });
  fs.writeFileSync(path.join(CACHE, "package.json"), JSON.stringify({ dependencies: TOOLS }));
  execFileSync("npm", ["install", "--ignore-scripts", "--no-audit", "--no-fund", "--workspaces=false"], { cwd: CACHE });
}

/** It needs `installTools`. Returns the environment of a user who is logged in to it. */
export async function startRegistry(context) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const config = {
    storage: "storage",
    auth: { htpasswd: { file: "htpasswd" } },
    uplinks: {},
    packages: { "**": { access: "$all", publish: "$authenticated" } },
    max_body_size: "50mb",
    web: { enable: false },
    middlewares: { audit: { enabled: false } },
    log: { type: "stdout", level: "warn" },
  };
  const folder = workspace({ "config.yaml": JSON.stringify(config) }, context);
  const args = [path.join(TOOL_FOLDER, "verdaccio"), "--config", folder.path("config.yaml"), "--listen", url];
  await startServer(context, process.execPath, args, { cwd: folder.folder, isReady: () => accepts(port) });
  const response = await fetch(`${url}/-/user/org.couchdb.user:author`, {
    method: "PUT",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ name: "author", password: "for this test" }),
  });
  return npmEnvironment(folder, url, `//127.0.0.1:${port}/:_authToken=${(await response.json()).token}\n`);
}
