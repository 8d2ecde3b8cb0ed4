import { execFile } from "node:child_process";
import fs from "node:fs";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { installed } from "../../host/installation.ts";
import { workspace } from "../support/host.ts";

test("bash completes commands, options and names, and runs none of the commands", async () => {
  const folder = workspace();
  const lines = ["dec", "run --b", "init --co", "decode -d nginx.", "help nginx.a", "check -c he"];
  const script = `hindcast() { "${process.execPath}" "${installed("bin/hindcast.js")}" "$@"; }
    source <(SHELL=bash hindcast completion)
    completer=$(complete -p hindcast | grep -o '_hindcast[a-z_]*')
    for line; do COMP_WORDS=(hindcast $line); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); $completer; echo "\${COMPREPLY[*]}"; done`;
  const { stdout, stderr } = await promisify(execFile)("bash", ["-c", script, "-", ...lines], { cwd: folder.folder });
  expect(stderr).toBe("");
  expect(stdout).toBe("decode\n--batch\n--config\nnginx.access nginx.error\nnginx.access\n\n");
  expect(fs.readdirSync(folder.folder)).toEqual([]);
});
