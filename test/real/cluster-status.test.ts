// Debian: nats-server
import { expect, test } from "vitest";
import { ADMIN, adminOf } from "../support/admin.ts";
import { until, workspace } from "../support/host.ts";
import { clusterTable, startNats } from "../support/nats.ts";

test("each host's status shows every host, who runs what, and whose scripts differ", async (context) => {
  const nats = await startNats(context, 1);
  const spaces = ["one", "two"].map((name) =>
    workspace({
      "hindcast.toml": `hostname = "${name}"\n${ADMIN}${clusterTable(nats.ports)}`,
      "in.log": "a\nb\n",
      "run/input/in.toml": 'plugin = "file"\npath = "in.log"',
      "run/analysis/same.ts": "export function process_message() {}",
      "run/analysis/other.ts": `export function process_message() { console.debug("${name}"); }`,
    }),
  );
  const [host] = await Promise.all(spaces.map((space) => space.start()));
  const admin = await adminOf(host);
  const namesOn = ({ sandboxes }) => sandboxes.filter(({ lag = 0 }) => lag === 0).map(({ name }) => name);
  const { cluster } = await until(async () => {
    const status = await admin.status();
    const names = [status, ...status.cluster.peers].map(namesOn);
    return names.map(({ length }) => length).join() === "2,2" && new Set(names.flat()).size === 3 && status;
  });
  expect(cluster).toMatchObject({ connected: true, peers: [{ hostname: "two", differences: ["analysis.other"] }] });

  const { stdout } = await spaces[0].hindcast(["top"]);
  expect(stdout).toMatch(/^two: running.*\n {2}it differs in analysis.other$/m);
  expect(stdout.match(/^\S+(?= +analysis\.\w+ +running)/gm).sort()).toEqual(["one", "two"]);

  await nats.servers[0].stop("SIGKILL");
  await until(async () => (await admin.ask("/metrics")).body.includes("\nhindcast_cluster_connected 0\n"));
});
