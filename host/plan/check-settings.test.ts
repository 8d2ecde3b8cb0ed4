import { expect, test } from "vitest";
import { workspace } from "../../test/support/host.ts";
import { parseConfig } from "../config/config-file.ts";
import { hostConfigOf } from "../config/host-config.ts";
import { planRun } from "./plan-run.ts";

test("a grant in a stock plugin's config is a fault, and one in the host's defaults is not", async () => {
  const { folder } = workspace({
    "input/confined.toml": 'plugin = "file"\npath = "a.log"\nallow_read = "logs"',
    "input/plain.toml": 'plugin = "file"\npath = "a.log"',
    "output/confined.toml": 'plugin = "stdout"\nallow_net = "127.0.0.1:1"',
  });
  const host = hostConfigOf(parseConfig('[input_defaults]\nallow_write = "out"', "host.toml"));
  const { faults } = await planRun({ ...host, run_path: folder });
  expect(faults.map((fault) => fault.replace(`${folder}/`, ""))).toEqual([
    "input/confined.toml:3:1: allow_read is for a script's io, and has no effect on the file plugin; remove it",
    "output/confined.toml:2:1: allow_net is for a script's io, and has no effect on the stdout plugin; remove it",
  ]);
});
