import { expect, test } from "vitest";
import { accessLog } from "../support/access-log.ts";
import { killSoon } from "../support/chaos.ts";
import { until, workspace } from "../support/host.ts";
import { firstDifference } from "../support/memory-intake.ts";
import { seeded } from "../support/random.ts";
import { freePort } from "../support/server.ts";

const KILLS = 24;
const LINES = 60_000;
/** The two stages that speak the protocol are the victims most often. */
const VICTIMS = [
  ["output", "output", "output", "output", "input", "group"],
  ["input", "input", "input", "input", "output", "group"],
];

const COPY = { "run/output/copy.toml": 'plugin = "file"\npath = "copy.jsonl"\nread_queue = "input"' };

test("with agent or aggregator killed at random, each message arrives exactly once", { timeout: 900_000 }, async () => {
  const link = `plugin = "forward"\naddress = "127.0.0.1:${await freePort()}"\n`;
  const agent = workspace({
    ...COPY,
    "access.log": "",
    "run/input/web.toml": 'plugin = "file"\npath = "access.log"\ndecoder_module = "decoders.nginx.access"',
    // With small batches, the receiver has mostly committed more than the sender knows.
    "run/output/up.toml": `${link}read_queue = "input"\nbatch_size = 100\nretries = { max_delay = "200ms" }`,
  });
  const aggregator = workspace({ ...COPY, "run/input/agents.toml": link });
  const spaces = [agent, aggregator];
  const hosts = await Promise.all(spaces.map((space) => space.start()));
  const log = Buffer.from(accessLog(LINES));
  const share = Math.ceil(log.length / KILLS);
  const random = seeded(4);
  for (let kill = 0; kill < KILLS; kill++) {
    const before = aggregator.size("copy.jsonl");
    agent.append("access.log", log.subarray(kill * share, (kill + 1) * share));
    await until(() => aggregator.size("copy.jsonl") > before, "messages to be on their way");
    const side = random.below(2);
    hosts[side] = await killSoon(spaces[side], hosts[side], random.pick(VICTIMS[side]), random, 40);
  }
  await hosts[0].kill();
  agent.write({ "run/output/up.toml": `${link}read_queue = "input"\nretries = { max_retries = -1 }` });
  expect((await agent.batch()).code).toBe(0);
  await hosts[1].kill();
  expect((await aggregator.batch()).code).toBe(0);

  const [sent, stored] = spaces.map((space) => space.lines("copy.jsonl"));
  expect([sent.length, firstDifference(stored, sent)]).toEqual([LINES, undefined]);
  expect(aggregator.commands.map(({ stderr }) => stderr).join("")).toContain("repeats of messages");
});
