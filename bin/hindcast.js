#!/usr/bin/env node
// Runs on Node 20, so it is plain JavaScript. It finds a Node that the native libraries work on, and starts the real
// command there.
import { createRequire } from "node:module";

// To `import` one of Node's modules also loads all that it would have loaded on demand.
const require = createRequire(import.meta.url);
const { spawn, spawnSync } = require("node:child_process");
const { existsSync } = require("node:fs");
const { constants } = require("node:os");
const { fileURLToPath } = require("node:url");

/** isolated-vm is prebuilt for these versions of Node's ABI: 24 and 26. */
const SUPPORTED_ABIS = ["137", "147"];

const cli = fileURLToPath(new URL("../dist/cli.cjs", import.meta.url));
const node = SUPPORTED_ABIS.includes(process.versions.modules) ? process.execPath : bundledNode();

if (!existsSync(cli)) {
  const build = fileURLToPath(new URL("../scripts/build.ts", import.meta.url));
  if (!existsSync(build)) {
    console.error('hindcast was installed from its source, and not built. Install it without "--ignore-scripts".');
    process.exit(1);
  }
  if (spawnSync(node, [build], { stdio: ["ignore", 2, 2] }).status !== 0) process.exit(1);
}

if (node === process.execPath) require(cli);
else relay();

function bundledNode() {
  const name = `node-${process.platform === "darwin" ? "bin-" : ""}${process.platform}-${process.arch}`;
  try {
    return require.resolve(`${name}/bin/node`);
  } catch {
    console.error(
      `hindcast needs Node 24, and this is ${process.version}. Upgrade, or install hindcast with its optional dependencies.`,
    );
    process.exit(1);
  }
}

function relay() {
  // The channel closes if this process is killed, and then the command ends too.
  const child = spawn(node, [cli, ...process.argv.slice(2)], { stdio: [0, 1, 2, "ipc"] });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
  if (process.send) {
    // A program has started this one, and the command answers to it.
    child.on("message", (message) => process.send(message, () => {}));
    process.on("disconnect", () => child.kill("SIGKILL"));
    if (!process.connected) child.kill("SIGKILL");
  }
  child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
}
