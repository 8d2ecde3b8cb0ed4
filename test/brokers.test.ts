import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { installed } from "../host/installation.ts";
import { workspace } from "./support/host.ts";

test("check names the faults of Kafka and ZeroMQ configs at their lines", async () => {
  const kafka = 'plugin = "kafka"\nbrokers = "127.0.0.1:9092"';
  const faults = {
    "input/a": ['plugin = "kafka"\nbrokers = "localhost"\ntopics = "t"\ngroup = "g"', '2:\\d+: brokers is "localhost"'],
    "input/b": [`${kafka}\ntopics = "web,mail"\ngroup = "g"`, '3:\\d+: "web,mail" is no topic'],
    "input/c": [`${kafka}\ntopics = "t"\ngroup = ""`, "4:\\d+: group must not be empty"],
    "input/d": ['plugin = "zeromq"\naddress = "udp://127.0.0.1:1"', "2:\\d+: address is"],
    "input/e": ['plugin = "zeromq"\naddress = ":0"\nsocket_type = "pull"\ntopics = "t"', "4:\\d+: topics must"],
    "output/f": [`${kafka}\ntopic = "t"\nkey = "user"`, "4:\\d+: .*user"],
  };
  const space = workspace();
  for (const [name, [config]] of Object.entries(faults)) space.write({ [`run/${name}.toml`]: config });
  const { code, stdout, stderr } = await space.hindcast(["check"]);
  expect(code).toBe(1);
  for (const [name, [, fault]] of Object.entries(faults))
    expect(stdout + stderr).toMatch(RegExp(`${name}.toml:${fault}`));
});

test("the plugins load without their clients, and a missing zeromq is a fault of the config that says what to do", () => {
  const script = `
    import { registerHooks } from "node:module";
    registerHooks({ resolve: (name, context, next) => next(/^(zeromq|@platformatic)/.test(name) ? "absent" : name, context) });
    const { INPUTS } = await import("./input/plugins.ts");
    const { OUTPUTS } = await import("./output/plugins.ts");
    await Promise.all([INPUTS.kafka(), OUTPUTS.kafka()]);
    (await INPUTS.zeromq()).check({ address: "tcp://*:5565" });`;
  const { stderr } = spawnSync(process.execPath, ["--input-type=module", "-e", script], { cwd: installed() });
  expect(String(stderr)).toContain('Error: the npm package zeromq is missing; run "npm install zeromq"');
});
