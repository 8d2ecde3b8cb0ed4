import { spawnSync } from "node:child_process";
import { installed } from "../../host/installation.ts";
import { causeOf, UserError } from "../../host/user-error.ts";

/** Runs a program to its end, and returns its stdout. It keeps the terminal, since npm may ask for a one-time password. */
export function execute(command: string[], { cwd = installed(), isShown = false } = {}): string {
  const stdio = ["inherit", isShown ? "inherit" : "pipe", "inherit"] as const;
  const { error, status, stdout } = spawnSync(command[0]!, command.slice(1), {
    cwd,
    stdio: [...stdio],
    encoding: "utf8",
  });
  if (error) throw new UserError(`cannot run ${command[0]}: ${causeOf(error)}`);
  if (status !== 0) throw new UserError(`${stdout ?? ""}"${command.join(" ")}" failed in ${cwd}`);
  return stdout?.trim() ?? "";
}

export function expectReport(output: string, what: string): void {
  if (!output.includes("500 requests")) throw new UserError(`${what} did not print the example's report:\n${output}`);
}
