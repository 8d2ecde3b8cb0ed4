// Debian: nats-server
import { randomBytes } from "node:crypto";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import { expect, test } from "vitest";
import { until, workspace } from "../support/host.ts";
import { clusterTable, startLink, startNats } from "../support/nats.ts";

const INPUT = { "in.log": "", "run/input/in.toml": 'plugin = "file"\npath = "in.log"' };

/** Says its totals whenever a line asks for them. */
const COUNTER = `
  export const state = { count: 0, sum: 0 };
  export function process_message() {
    const text = read_message("Payload");
    if (text === "tell") inject_message({ Type: "total", Payload: state.count + " " + state.sum });
    else state.count++, (state.sum += parseInt(text));
  }`;

const numbers = (from, to) => Array.from({ length: to - from }, (_, n) => `${from + n}\n`).join("");
const totalOf = (count) => `${count} ${(count * (count - 1)) / 2}`;

/** The sandboxes that a host's log says it runs now. */
function running({ stderr, code }) {
  const names = new Set();
  for (const [, name, event, lost] of stderr.matchAll(/(\S+) (is loaded|moves to)|stops running (.*)/g)) {
    if (event === "is loaded") names.add(name);
    else for (const gone of lost?.split(", ") ?? [name]) names.delete(gone);
  }
  return code === undefined ? [...names] : [];
}

/** Asks until the totals are right, or more than right. Lanes have no order among them, so a first answer may be early. */
async function expectTotal(space, count, logger = "analysis.count") {
  let latest;
  await until(async () => {
    space.append("in.log", "tell\n");
    latest = (await space.cat(`Type == 'total' && Logger == '${logger}'`).catch(() => [])).at(-1)?.Payload;
    return parseInt(latest, 10) >= count;
  }, `${logger} to count ${count}`);
  expect(latest).toBe(totalOf(count));
}

async function managerOf(context, ports) {
  const nats = await connect({ servers: ports.map((port) => `127.0.0.1:${port}`), maxReconnectAttempts: -1 });
  context.onTestFinished(() => nats.close());
  return jetstreamManager(nats, { checkAPI: false });
}

test("counts are exact and outputs miss nothing, whatever befalls hosts and servers", {
  timeout: 600_000,
}, async (context) => {
  const nats = await startNats(context, 3);
  const run = {
    ...INPUT,
    "run/analysis/count.ts": COUNTER,
    "run/analysis/part.toml": "partitioned = true",
    "run/analysis/part.ts": `export const config = { ticker_interval: "200ms" };
      export const state = { count: 0, sum: 0 };
      export function process_message() { const n = parseInt(read_message("Payload")); if (n >= 0) state.count++, (state.sum += n); }
      export function timer_event() { if (state.count) inject_message({ Type: "part", Fields: state }); state.count = state.sum = 0; }`,
    "run/analysis/merge.toml": "read_queue = \"both\"\nmessage_matcher = \"Type == 'part' || Payload == 'tell'\"",
    "run/analysis/merge.ts": COUNTER.replace(
      /else .*/,
      'else (state.count += read_message("Fields[count]")), (state.sum += read_message("Fields[sum]"));',
    ),
    "run/output/all.toml":
      'plugin = "file"\npath = "out.log"\nread_queue = "input"\nencoder_module = "encoders.payload"',
  };
  const hosts = [];
  for (const name of ["a", "b", "c"]) {
    const link = await startLink(context, nats.ports);
    const config = `hostname = "${name}"\n${clusterTable(link.ports, 'partitions = 3\npartition_by = "Payload"')}`;
    const space = workspace({ ...run, "hindcast.toml": config }, context);
    hosts.push({ link, space, process: space.spawn(["run"]) });
  }
  context.onTestFailed(() =>
    console.log(
      hosts
        .flatMap(({ space }) => space.commands.map(({ stderr }) => stderr))
        .filter(Boolean)
        .join("\n---\n"),
    ),
  );
  let lines = 0;
  const load = setInterval(() => {
    for (const { space } of hosts) {
      space.append("in.log", numbers(lines, lines + 10));
      lines += 10;
    }
  }, 100);
  context.onTestFinished(() => clearInterval(load));
  const spreadOver = (some) =>
    until(
      () => some.every((host) => running(host.process).length === 6 / some.length),
      `the work to be spread over ${some.length} hosts`,
    );
  const counting = () => hosts.find((host) => running(host.process).includes("analysis.count"));
  const faults = {
    async kill(host, moved) {
      await host.process.kill();
      await moved();
      host.process = host.space.spawn(["run"]);
    },
    async pause(host, moved) {
      process.kill(-host.process.pid, "SIGSTOP");
      await moved();
      // Its stages wake first, and find their lanes taken before their supervisor knows.
      for (const pid of Object.values(host.process.stages())) process.kill(pid, "SIGCONT");
      const other = hosts.find((one) => one !== host).space;
      const [latest] = host.space.lines("in.log").slice(-1);
      await until(
        async () => (await other.cat(`Payload == '${latest}'`).catch(() => [])).length > 0,
        "its forwarder to catch up",
      );
      process.kill(host.process.pid, "SIGCONT");
      await host.process.says(/stops running/);
    },
    async cut(host, moved) {
      host.link.isCut = true;
      await moved();
      await host.process.says(/out of reach, so this host stops running/);
      host.link.mend();
    },
  };

  await spreadOver(hosts);
  for (const [name, fault] of Object.entries(faults)) {
    const victim = counting();
    const began = Date.now();
    await fault(victim, async () => {
      await spreadOver(hosts.filter((host) => host !== victim));
      console.log(`after a ${name}, the work moved in ${Date.now() - began} ms`);
    });
    await spreadOver(hosts);
  }
  const manager = await managerOf(context, nats.ports);
  for (const stream of ["hindcast-analysis-0", "hindcast-input-0"]) {
    const leaderOf = async () => (await manager.streams.info(stream).catch(() => undefined))?.cluster.leader;
    const leader = await until(leaderOf);
    const index = Number(leader.slice(1));
    await nats.servers[index].stop("SIGKILL");
    await until(async () => ![undefined, "", leader].includes(await leaderOf()), "a new leader");
    const target = lines;
    await until(
      () => hosts.some(({ space }) => space.read("out.log").includes(`\n${target}\n`)),
      "the output to go on",
    );
    nats.servers[index] = await nats.start(index);
    await until(async () =>
      (await manager.streams.info(stream).catch(() => undefined))?.cluster.replicas?.every(({ current }) => current),
    );
  }
  clearInterval(load);

  await expectTotal(hosts[0].space, lines);
  await expectTotal(hosts[0].space, lines, "analysis.merge");
  await until(
    () => new Set(hosts.flatMap(({ space }) => space.lines("out.log"))).add("tell").size === lines + 1,
    "the output to have every line",
  );
  const { stdout, stderr } = await hosts[1].space.hindcast(["cat", "-m", "Type == NIL && Payload != 'tell'"]);
  expect([stdout.split("\n").length - 1, stderr]).toEqual([lines, ""]);
  for (const host of hosts) expect((await host.process.stop()).code).toBe(0);
});

test("a single host's state seeds an empty cluster, and a cluster's own state wins", async (context) => {
  const { ports } = await startNats(context, 3);
  const single = async (count) => {
    const space = workspace({ ...INPUT, "in.log": numbers(0, count), "run/analysis/count.ts": COUNTER }, context);
    await space.batch();
    return space;
  };
  const [first, second] = [await single(1000), await single(50)];
  // These are in the local journal, and the script has yet to read them.
  first.write({ "run/analysis/count.off": "", "in.log": numbers(0, 1500) });
  await first.batch();
  first.write({
    "load/analysis/count.ts": COUNTER,
    "hindcast.toml": `load_path = "load"\n${clusterTable(ports, 'partition_by = "Payload"')}`,
  });
  await (await first.start()).says(/analysis.count: the cluster goes on from this host's state/);
  await expectTotal(first, 1500);

  second.write({
    "hindcast.toml": `hostname = "second"\n${clusterTable(ports, 'partition_by = "Payload"')}`,
    "run/analysis/count.ts": `${COUNTER}// edited`,
  });
  const host = await second.start();
  await host.says(/analysis.count: the cluster has state of its own, which wins. This host's is set aside/);
  await first.commands
    .find(({ code }) => code === undefined)
    .says(/the host second differs from this one in analysis.count/);
  second.append("in.log", numbers(1500, 1600));
  await expectTotal(second, 1600);
});

test("a state and batches beyond the server's payload limit work, and a singleton input moves with its checkpoint", async (context) => {
  const { ports } = await startNats(context, 1, "max_payload: 16KB\nauthorization { token: a-long-token }");
  const source = workspace({ "shared.log": "" }, context);
  const files = {
    ...INPUT,
    "hindcast.toml": clusterTable(ports, 'token = "a-long-token"\npartitions = 2'),
    "run/input/shared.toml": `plugin = "file"\npath = "${source.path("shared.log")}"\nsingleton = true`,
    "run/analysis/count.ts": COUNTER.replace("sum: 0", "sum: 0, kept: []").replace(
      "state.count++",
      "state.kept.push(text), state.count++",
    ),
  };
  const noise = (from, to) => numbers(from, to).replaceAll("\n", () => ` ${randomBytes(300).toString("hex")}\n`);
  const [a, b] = [workspace(files, context), workspace(files, context)];
  const hostA = await a.start();
  source.append("shared.log", noise(0, 500));
  await expectTotal(a, 500);
  await b.start();
  expect((await hostA.stop()).code).toBe(0);
  source.append("shared.log", noise(500, 1000));
  await expectTotal(b, 1000);

  a.write({ "hindcast.toml": clusterTable(ports, 'token = "a-long-token"') });
  const { code, stderr } = await a.hindcast(["run"]);
  expect(stderr).toContain('the cluster "hindcast" was made with partitions: 2');
  expect(code).toBe(1);
});

test("a host collects while the servers are away, and the cluster trims what all have read", async (context) => {
  const nats = await startNats(context, 1);
  await nats.servers[0].stop();
  const config = `[journal]\nretain = 0\n${clusterTable(nats.ports, "partitions = 1")}`;
  const space = workspace(
    {
      ...INPUT,
      "in.log": numbers(0, 20_000),
      "hindcast.toml": config,
      "run/analysis/count.ts": COUNTER,
      "run/output/o.toml": 'plugin = "file"\npath = "out.jsonl"\nread_queue = "analysis"',
    },
    context,
  );
  const host = await space.start();
  await host.says(/cannot reach the cluster at nats:\/\/127.0.0.1:\d+/);
  space.write({ "local.toml": "" });
  await until(async () => (await space.hindcast(["cat", "-c", "local.toml", "-n", "1"])).stdout.includes('"19999"'));

  await nats.start(0);
  await host.says(/analysis.count is loaded/);
  for (const text of [numbers(20_000, 20_001), "tell\n"]) space.append("in.log", text);
  await until(() => space.lines("out.jsonl").length > 0);
  expect(space.json("out.jsonl")[0].Payload).toBe(totalOf(20_001));
  const manager = await managerOf(context, nats.ports);
  await until(
    async () => (await manager.streams.info("hindcast-input-0")).state.messages === 1,
    "all but the last record to go",
  );
});
