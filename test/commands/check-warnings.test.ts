import { expect, test } from "vitest";
import { workspace } from "../support/host.ts";

test("check warns of each local file that an input would not find, and passes", async () => {
  const folder = workspace({
    "logs/a.log": "",
    "run/input/file.toml": 'plugin = "file"\npath = ["logs/a.log", "logs/b.log", "logs/*.gz", "!logs/c*", "logs"]',
    "run/input/list.toml": 'plugin = "list"\nfiles = ["logs", "logs/*.log", "s3://bucket/key", "@gone.txt"]',
    "run/input/poll.toml": 'plugin = "poll"\npath = "gone"',
    "run/input/stdin.toml": 'plugin = "file"\npath = "-"',
  });
  const { code, stderr } = await folder.hindcast(["check"]);
  expect(stderr.trimEnd().split("\n")).toEqual([
    "run/input/file.toml:2:23: warning: cannot read logs/b.log: no such file",
    "run/input/file.toml:2:37: warning: no file matches logs/*.gz",
    'run/input/file.toml:2:62: warning: cannot read logs: it is a folder; try "logs/*"',
    "run/input/list.toml:2:51: warning: cannot read gone.txt: no such file",
    "run/input/poll.toml:2:1: warning: cannot read gone: no such file",
    "run: 4 sandboxes, no faults",
  ]);
  expect(code).toBe(0);
});

test("a config that lacks its plugin is told so, before the keys that are unknown without it", async () => {
  const { code, stderr } = await workspace({ "run/input/a.toml": '# Logs\npath = "a.log"' }).hindcast(["check"]);
  expect([code, stderr.split("\n")[0]]).toEqual([1, expect.stringContaining("a.toml:1:1: it must name a plugin")]);
});

test("check warns of a config that is not read, and of a file that would not be compressed", async () => {
  const { code, stderr } = await workspace({
    "run/output/a.yaml": "plugin: stdout",
    "run/output/b.toml": 'plugin = "file"\npath = "b.csv.gz"',
  }).hindcast(["check"]);
  expect(stderr).toContain("run/output/a.yaml is not read; a config is TOML");
  expect(stderr).toContain("run/output/b.toml:2:1: warning: the file plugin does not compress");
  expect(code).toBe(0);
});
