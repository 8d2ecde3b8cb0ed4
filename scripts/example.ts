/**
 * Runs the example in `run/` with journals of its own, so that it prints its report every time. On a terminal, or with
 * `--page`, the host then runs on and serves its page.
 */
import { type ChildProcess, type StdioOptions, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";
import { installed } from "../host/installation.ts";

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "hindcast-example-"));
let host: ChildProcess | undefined;
let isStopped = false;

function start(flags: string[], moreConfig: string, stdio: StdioOptions): ChildProcess {
  const config = path.join(folder, "hindcast.toml");
  fs.writeFileSync(config, `data_path = ${JSON.stringify(folder)}\n${moreConfig}`);
  const command = [installed("bin/hindcast.js"), "run", ...flags, "-c", config];
  host = spawn(process.execPath, command, { cwd: installed(), stdio });
  return host;
}

async function codeOf(child: ChildProcess): Promise<number> {
  return (await once(child, "close"))[0] ?? 1;
}

function servePage(): Promise<number> {
  // Its last tick would print the report again. Port 0 is any free one.
  const child = start([], '[admin]\nlisten = "127.0.0.1:0"\n', ["ignore", "ignore", "pipe"]);
  let address: string | undefined;
  createInterface(child.stderr!).on("line", (line) => {
    address ??= /admin server is at (\S+)/.exec(line)?.[1];
    if (/ running \d+ sandbox/.test(line)) {
      console.log(
        `\nSee it in charts at ${address}#/charts\nEdits in run/ take effect at once. Ctrl-C stops the host.\n`,
      );
    } else if (!line.includes("admin server is at")) console.error(line);
  });
  return codeOf(child);
}

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  process.on(signal, () => {
    isStopped = true;
    host?.kill("SIGTERM");
  });
}
process.exitCode = await codeOf(start(["--batch"], "", "inherit"));
if (process.exitCode === 0 && !isStopped) {
  if (process.stdout.isTTY || process.argv.includes("--page")) process.exitCode = await servePage();
  else console.log("\nTo see it in charts, run this on a terminal, or as: npm start -- --page");
}
fs.rmSync(folder, { recursive: true });
