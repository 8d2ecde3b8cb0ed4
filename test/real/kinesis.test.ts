import { expect, test } from "vitest";
import { toml } from "../support/aws-proxy.ts";
import { killSoon } from "../support/chaos.ts";
import { startDynamoDb } from "../support/dynamodb.ts";
import { residentBytes, until, workspace } from "../support/host.ts";
import { byKey, numbered, startKinesis } from "../support/kinesis.ts";
import { seeded } from "../support/random.ts";

function reader(kinesis, more) {
  return workspace({
    "run/input/in.toml": `${toml({ plugin: "kinesis", stream: "in", poll_interval: "200ms", ...kinesis.options })}${more}`,
    "run/output/out.toml": `${toml({ plugin: "file", path: "out.log", encoder_module: "encoders.payload" })}
      message_matcher = "Logger == 'input.in'"`,
  });
}

test("two hosts share a stream: short kills repeat nothing, and a host that stays dead loses nothing", async () => {
  const [kinesis, dynamo] = await Promise.all([startKinesis(), startDynamoDb()]);
  await kinesis.create("in", 4);
  const leases = `leases = { table = "leases", endpoint = "${dynamo.url}", duration = "15s" }`;
  const spaces = [reader(kinesis, leases), reader(kinesis, leases)];
  const hosts = await Promise.all(spaces.map((space) => space.start()));
  await Promise.all(hosts.map((host) => host.says(/it holds 2 of 4 shards/)));
  const lines = () => spaces.flatMap((space) => space.lines("out.log"));
  const random = seeded(11);
  let count = 0;
  const put = async () => {
    count += (await kinesis.put("in", numbered(count, count + 64))).length;
  };
  const allRead = () => until(() => new Set(lines()).size === count);
  for (let round = 0; round < 4; round++) {
    await put();
    await killSoon(spaces[round % 2], hosts[round % 2], "input", random, 300);
    await allRead();
  }
  expect(lines().sort()).toEqual(numbered(0, count).sort());
  expect(spaces.map((space) => space.lines("out.log").length > 0)).toEqual([true, true]);

  await hosts[0].kill();
  await kinesis.split("in", 0);
  await put();
  await allRead();
  await hosts[1].says(/it holds 5 of 5 shards/);
  const own = spaces[1].lines("out.log");
  expect(new Set(own).size).toBe(own.length);
});

test("a record that is joined from several of Kinesis's comes out whole, across a kill and at a shard's end", async () => {
  const kinesis = await startKinesis();
  await kinesis.create("in", 1);
  const space = reader(kinesis, `splitter = { continuation = '^k0 more', timeout = "1h" }`);
  await kinesis.put("in", ["k0 first", "k0 second"]);
  const host = await space.start();
  await until(() => space.lines("out.log").length === 1);
  await killSoon(space, host, "input", seeded(1));
  await kinesis.put("in", ["k0 more"]);
  await kinesis.split("in", 0);
  await until(() => space.lines("out.log").length === 3);
  expect((await space.cat("Logger == 'input.in'")).map(({ Payload }) => Payload)).toEqual([
    "k0 first",
    "k0 second\nk0 more",
  ]);
});

test("a backlog in many shards is read in bounded memory", async () => {
  const kinesis = await startKinesis();
  await kinesis.create("in", 32);
  const texts = numbered(0, 2000, 500);
  for (let at = 0; at < texts.length; at += 20) {
    await kinesis.put(
      "in",
      texts.slice(at, at + 20).map((text) => text.padEnd(50_000)),
    );
  }
  const space = reader(kinesis, 'decoder_module = "run/modules/trim.ts"');
  space.write({ "run/modules/trim.ts": "export function decode(data) { inject_message({ Payload: data.trim() }); }" });
  const host = await space.start();
  await until(() => space.lines("out.log").length >= texts.length);
  const peak = residentBytes(host.stages().input, "VmHWM");
  expect(host.stderr).not.toMatch(/ (warn|error) /);
  expect(peak).toBeLessThan(350 << 20);
  expect(byKey(space.lines("out.log"))).toEqual(byKey(texts));
  expect(kinesis.overLimit).toBe(0);
});
