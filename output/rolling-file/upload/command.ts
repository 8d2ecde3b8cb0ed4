import { spawn } from "node:child_process";
import { once } from "node:events";
import { causeOf } from "../../../host/user-error.ts";
import { fill, placeholdersIn } from "../placeholders.ts";
import type { Uploader } from "./uploader.ts";

/** How long to wait for the rest of its error text. A daemon that it leaves behind may hold the pipe for ever. */
const LAST_WORDS_MS = 500;
const KEPT_STDERR = 2000;

export function commandUploader([program, ...given]: string[]): Uploader {
  const template = given.flatMap(placeholdersIn).includes("Path") ? given : [...given, "{{.Path}}"];
  return {
    async upload({ path, upload, signal }): Promise<void> {
      const args = template.map((argument) => fill(argument, { Path: path, Name: upload.name }));
      // In a group of its own, so that its children end with it, and Ctrl-C for the host does not.
      const child = spawn(program!, args, { stdio: ["ignore", "ignore", "pipe"], detached: true });
      await once(child, "spawn").catch((error) =>
        Promise.reject(new Error(`cannot run ${program}: ${causeOf(error)}`)),
      );
      let said = "";
      child.stderr.setEncoding("utf8").on("data", (text: string) => {
        said = (said + text).slice(-KEPT_STDERR);
        // A secret that was cut in two would not be masked.
        if (said.length === KEPT_STDERR) said = said.replace(/^\S*/, "");
      });
      const kill = (): void => {
        try {
          process.kill(-child.pid!, "SIGKILL");
        } catch {
          // It has just ended.
        }
      };
      signal.addEventListener("abort", kill);
      const [code, killer] = await once(child, "exit");
      signal.removeEventListener("abort", kill);
      if (code !== 0 && !child.stderr.closed) {
        await once(child.stderr, "close", { signal: AbortSignal.timeout(LAST_WORDS_MS) }).catch(() => {});
      }
      child.stderr.destroy();
      if (code === 0) return;
      const ending = killer ? `was killed by ${killer}` : `exited with code ${code}`;
      throw new Error(`${program} ${ending}${said.trim() && `: ${said.trim()}`}`);
    },
  };
}
