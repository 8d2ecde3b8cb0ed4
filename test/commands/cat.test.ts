import { expect, test } from "vitest";
import { until, workspace } from "../support/host.ts";
import { jsonLines } from "../support/sandbox.ts";

const payloads = ({ stdout }) => jsonLines(stdout).map(({ Payload }) => Payload);

test("cat selects, gives the last N and follows, with the host up or down", async () => {
  const folder = workspace({
    "a.log": "a1\nb1\na2\n",
    "run/input/log.toml": 'plugin = "file"\npath = "a.log"',
    "run/analysis/echo.ts": `export const config = { message_matcher: "Payload == 'b2'" };
      export function process_message() { inject_message({ Payload: "echo" }); }`,
  });
  const cat = async (...args) => {
    const command = await folder.hindcast(["cat", ...args]);
    expect([command.code, command.stderr]).toEqual([0, ""]);
    return payloads(command);
  };
  const host = await folder.start();
  const all = folder.spawn(["cat", "-f"]);
  await until(() => all.stdout.includes('"a2"'));
  const tail = folder.spawn(["cat", "-f", "-n", "1", "-m", "Payload =~ '^b'"]);
  await until(() => tail.stdout.includes('"b1"'));

  folder.append("a.log", "a3\nb2\n");
  await until(() => all.stdout.includes('"echo"') && tail.stdout.includes('"b2"'));
  expect(payloads(await all.kill())).toEqual(["a1", "b1", "a2", "a3", "b2", "echo"]);
  expect(payloads(await tail.kill())).toEqual(["b1", "b2"]);
  expect(await cat("-n", "4")).toEqual(["a2", "a3", "b2", "echo"]);

  await host.kill();
  expect((await folder.hindcast(["cat"])).stdout).toBe(all.stdout);
  expect(await cat("-n", "99", "-m", "Payload =~ '^a'")).toEqual(["a1", "a2", "a3"]);
  expect(await cat("-n", "0")).toEqual([]);
  expect(await cat("--queue", "analysis")).toEqual(["echo"]);
});
