import { expect, test } from "vitest";
import { workspace } from "./support/host.ts";
import { runInput } from "./support/sandbox.ts";

test("an input whose driver fails is started again as often as its retries say", async () => {
  const space = workspace({
    "run/input/late.toml":
      'plugin = "file"\npath = "late.log"\n[retries]\nmax_retries = -1\ndelay = "10ms"\nmax_delay = "20ms"',
    "run/input/never.toml": 'plugin = "file"\npath = "never.log"\n[retries]\nmax_retries = 2\ndelay = "1ms"',
  });
  const host = space.spawn(["run", "--batch"]);
  await host.says(/input.late: cannot read late.log: no such file; trying again/);
  space.write({ "late.log": "here now\n" });
  const { code, stderr } = await host.done;
  expect(stderr).toMatch(/input.never stopped: cannot read never.log/);
  expect([code, (await space.cat("Logger == 'input.late'")).length]).toEqual([2, 1]);
});

test("a chunk of very many records does not count against its decoder's memory", async () => {
  const { processed, failures } = await runInput(
    { memory_limit: "8MiB", chain: [{ module: "filters.match", options: { drop: "TRUE" } }] },
    "a line\n".repeat(1_500_000),
  );
  expect([processed, failures]).toEqual([1_500_000, 0]);
});
