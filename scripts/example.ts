/** Runs the example in `run/` with journals of its own, so that it prints its report every time. */
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { installed } from "../host/installation.ts";

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "hindcast-example-"));
const config = path.join(folder, "hindcast.toml");
fs.writeFileSync(config, `data_path = ${JSON.stringify(folder)}\n`);
const command = [installed("bin/hindcast.js"), "run", "--batch", "-c", config];
const { status } = spawnSync(process.execPath, command, { cwd: installed(), stdio: "inherit" });
fs.rmSync(folder, { recursive: true });
process.exitCode = status ?? 1;
