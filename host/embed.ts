// What `import "hindcast"` gives. It runs in other people's programs, on Node 20 too, so it only drives the launcher.
import { spawn } from "node:child_process";
import { constants } from "node:os";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

export interface HostOptions {
  /** Where `hindcast.toml` and relative paths are looked for. By default, the program's working directory. */
  cwd?: string;
  /** The host's config, as after `-c`. */
  config?: string;
  /** Read every input to its end, then exit. */
  batch?: boolean;
  /** Added to the program's environment, for the configs' `${NAME}`. */
  env?: { [name: string]: string | undefined };
  /** Gets each line that an output prints. By default they go to the program's stdout. */
  on_output?: (line: string) => void;
  /** Gets each line of the log. By default they go to the program's stderr. */
  on_log?: (line: string) => void;
}

export interface Host {
  /** The exit code, as that of `hindcast run`. It never rejects. */
  readonly exited: Promise<number>;
  /** Commits and exits. Resolves as `exited` does. */
  stop(): Promise<number>;
  /** Reads the run directory again at once. */
  reload(): void;
}

const KEPT_LINES = 50;

/**
 * Starts a host in a process of its own, and resolves once its sandboxes are loaded. If it cannot start, the error says
 * why. The host does not outlive the program.
 */
export function start_host({ cwd, config, batch, env, on_output, on_log }: HostOptions = {}): Promise<Host> {
  const launcher = fileURLToPath(new URL("../bin/hindcast.js", import.meta.url));
  const flags = [...(batch ? ["--batch"] : []), ...(config === undefined ? [] : [`--config=${config}`])];
  const child = spawn(process.execPath, [launcher, "run", ...flags], {
    cwd,
    env: { ...process.env, ...env },
    stdio: ["ignore", on_output ? "pipe" : "inherit", "pipe", "ipc"],
    // Ctrl-C is for the program alone, which may want the host a while longer.
    detached: true,
  });

  const lastLines: string[] = [];
  // A process that could not be made may have no pipes.
  if (child.stdout) createInterface(child.stdout).on("line", on_output!);
  if (child.stderr) {
    createInterface(child.stderr).on("line", (line) => {
      if (lastLines.push(line) > KEPT_LINES) lastLines.shift();
      if (on_log) on_log(line);
      else process.stderr.write(`${line}\n`);
    });
  }

  const exited = new Promise<number>((resolve) => {
    child.on("close", (code, signal) => resolve(code ?? 128 + constants.signals[signal!]));
  });
  const host: Host = {
    exited,
    stop: () => {
      child.kill("SIGTERM");
      return exited;
    },
    reload: () => void child.kill("SIGHUP"),
  };
  return new Promise((resolve, reject) => {
    child.on("message", (message) => message === "ready" && resolve(host));
    child.on("error", (cause) => {
      reject(new Error(`cannot start hindcast in ${cwd ?? process.cwd()}: ${cause.message}`, { cause }));
    });
    exited.then((code) => reject(new Error(`hindcast exited ${code} as it started:\n${lastLines.join("\n")}`)));
  });
}
