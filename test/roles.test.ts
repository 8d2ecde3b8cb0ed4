import fs from "node:fs";
import { expect, test } from "vitest";
import { installed } from "../host/installation.ts";
import { accessLog } from "./support/access-log.ts";
import { until, workspace } from "./support/host.ts";
import { portOf, sendAll } from "./support/peers.ts";
import { datagramReceiver } from "./support/receivers.ts";

function copyOf(role, files) {
  const space = workspace(files);
  fs.cpSync(installed("cfg", role, "run"), space.path("run"), { recursive: true });
  return space;
}

test("the example agent, aggregator and router work together", async (context) => {
  const statsd = await datagramReceiver();
  const shared = { FORWARD_TOKEN: "open-sesame", LISTEN: ":0" };
  const router = copyOf("router");
  const routing = await router.start({ env: { ...shared, SYSLOG_LISTEN: ":0", STATSD: statsd.address } });
  const aggregating = await copyOf("aggregator").start({
    env: { ...shared, UPSTREAM: `:${await portOf(routing, "hosts")}`, ROLLUP_INTERVAL: "100ms" },
  });
  const agent = copyOf("agent", { "hindcast.toml": 'hostname = "web-1.example.org"', "access.log": accessLog(60) });
  const env = { ...shared, UPSTREAM: `:${await portOf(aggregating, "agents")}`, ACCESS_LOG: "access.log" };
  expect(await agent.batch({ env })).toMatchObject({ code: 0 });
  await sendAll(context, await portOf(routing, "syslog"), "<14>1 - switch-1 link - - - port 3 is down\n");

  await until(() => router.lines("out/events.jsonl").length === 11 && statsd.datagrams.join().includes("5xx"));
  const byHost = Object.groupBy(router.json("out/events.jsonl"), ({ Hostname }) => Hostname);
  expect(byHost).toMatchObject({
    "web-1.example.org": Array(10).fill({ Logger: "input.web", Fields: { status: 500 } }),
    "switch-1": [{ Payload: "port 3 is down" }],
  });
  expect(statsd.datagrams.join("\n").split("\n")).toEqual(
    ["2xx:30", "3xx:10", "4xx:10", "5xx:10"].map((count) => `requests.web-1_example_org.${count}|c`),
  );
});
