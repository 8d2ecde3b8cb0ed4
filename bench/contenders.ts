// How each program is started. What it is asked to do is in `configs`, a folder that belongs to the job.
import fs from "node:fs";
import path from "node:path";
import { BenchError } from "./bench-error.ts";
import { type Contender, INPUT_FILE } from "./job.ts";
import { CHECKOUT, isFile } from "./options.ts";

export function bareLoop(): Contender {
  const script = path.join(CHECKOUT, "../shared/bare-loop.mjs");
  if (!isFile(script)) throw new BenchError(`the baseline script is missing; put it at ${script}`);
  return { name: "bare loop", command: process.execPath, args: [script, INPUT_FILE], runs: 3, baseline: true };
}

/** `configs` holds a run directory with an output that writes `result.json`. */
export function hindcast(configs: string): Contender {
  return {
    name: "Hindcast",
    command: process.execPath,
    args: [path.join(CHECKOUT, "bin/hindcast.js"), "run", "--batch"],
    runs: 3,
    result(directory: string): string {
      const file = path.join(directory, "result.json");
      if (!fs.existsSync(file)) throw new BenchError("exited without writing result.json");
      return fs.readFileSync(file, "utf8");
    },
    prepare: (directory: string): void => fs.cpSync(configs, directory, { recursive: true }),
  };
}

/** `configs` holds `fluent-bit.conf`. */
export function fluentBit(binary: string, configs: string): Contender {
  return {
    name: "Fluent Bit",
    command: binary,
    args: ["--config", "fluent-bit.conf"],
    runs: 3,
    prepare: (directory: string): void => fs.cpSync(configs, directory, { recursive: true }),
  };
}

/** `configs` holds `hindsight.cfg`, which reaches the installed Lua files through the links `lib` and `share`. */
export function hindsight(binary: string, configs: string): Contender {
  // The `hindsight` daemon never exits by itself; its sibling does, once the inputs have ended.
  const command = path.join(path.dirname(binary), "hindsight_cli");
  if (!isFile(command)) throw new BenchError(`${command} is missing; give --hindsight the path of hindsight_cli`);
  const prefix = path.dirname(path.dirname(binary));
  const lib = findInstalled(prefix, "{lib,lib64,lib/*}/luasandbox");
  const share = findInstalled(prefix, "share/luasandbox");
  return {
    name: "Hindsight",
    command,
    args: ["hindsight.cfg"],
    // It takes minutes.
    runs: 1,
    prepare(directory: string): void {
      fs.cpSync(configs, directory, { recursive: true });
      fs.symlinkSync(lib, path.join(directory, "lib"));
      fs.symlinkSync(share, path.join(directory, "share"));
    },
  };
}

function findInstalled(prefix: string, pattern: string): string {
  const [found] = fs.globSync(pattern, { cwd: prefix });
  if (found === undefined) {
    throw new BenchError(`${prefix} has no ${pattern}; install Hindsight's heka and lpeg extensions under that prefix`);
  }
  return path.join(prefix, found);
}
