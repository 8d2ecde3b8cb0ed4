import { expect, test } from "vitest";
import { until, workspace } from "../support/host.ts";

test("top shows the running host's sandboxes and their faults, however long its data_path", async () => {
  const space = workspace({
    "hindcast.toml": `data_path = "${"long-".repeat(25)}data"`,
    "in.log": "a\nb\n",
    "run/input/in.toml": 'plugin = "file"\npath = "in.log"',
    "run/analysis/odd.ts": 'export function process_message() { return "\\x1b[2Jodd"; }',
    "run/analysis/spin.ts": "export function process_message() {\n  for (;;) {}\n}",
  });
  const host = await space.start();
  const status = await until(async () => {
    const status = JSON.parse((await space.hindcast(["top", "--json"])).stdout);
    const [, odd, spin] = status.sandboxes;
    return (
      odd.totals.processed === 2 && odd.errors.length > 0 && odd.lag === 0 && spin.lag === 2 && spin.fault && status
    );
  });
  expect(status).toMatchObject({ pid: host.pid, state: "running" });

  const { stdout } = await space.hindcast(["top"]);
  expect(stdout).toMatch(/^SANDBOX +STATE +TOTAL +IN\/s +OUT\/s +LAG +FAILED +DROPPED +MEMORY +INSTR +CPU +PER MSG$/m);
  expect(stdout).toMatch(/^analysis.odd +running +2 +[\d.]+ +0 +0 +2 +0 +\S+\/32M +\d+\/10M +\d+% +\S+s$/m);
  expect(stdout).toMatch(/^analysis.odd, \d+s ago: \\x1b\[2Jodd$/m);
  expect(stdout).toMatch(/^analysis.spin is stopped: instruction_limit .* at run\/analysis\/spin.ts:2$/m);

  await host.kill();
  expect(await space.hindcast(["top"])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^no host is running/),
  });
});
