// Debian: kcat openssl
import { expect, test } from "vitest";
import { writeCertificates } from "../support/certificates.ts";
import { killSoon } from "../support/chaos.ts";
import { until, workspace } from "../support/host.ts";
import { startKafka } from "../support/kafka.ts";
import { API, startGateway } from "../support/kafka-gateway.ts";
import { seeded } from "../support/random.ts";

const JSON_INPUT = { "run/input/log.toml": 'plugin = "file"\npath = "in.log"\ndecoder_module = "decoders.json"' };
const output = ({ brokers }, topic, more = "") =>
  `plugin = "kafka"\nbrokers = ${JSON.stringify(brokers)}\ntopic = "${topic}"\nstart = "oldest"\nmessage_matcher = "Fields[n] != NIL"\n${more}`;
const jsonLines = (values) => values.map((value) => `${JSON.stringify(value)}\n`).join("");
const numbered = (count, from = 0) => Array.from({ length: count }, (_, n) => ({ n: from + n, user: `u${n % 23}` }));
const numbersIn = (records) => records.map(({ payload }) => JSON.parse(payload).Fields.n);
const ascending = (numbers) => numbers.toSorted((a, b) => a - b);

test("kcat reads what is written in each compression, with its Uuid, and in the partition that Java gives its key", async (context) => {
  const kafka = await startKafka(context, 3);
  const codecs = ["none", "gzip", "snappy", "lz4", "zstd"];
  const users = [42, true, ...Array.from({ length: 300 }, (_, n) => `${"é".repeat(n % 5)}user${n % 70}`)];
  const space = workspace({
    ...JSON_INPUT,
    "in.log": jsonLines(users.map((user, n) => ({ user, n, text: "some words ".repeat(100) }))),
    "run/output/keyless.toml": output(kafka, "keyless", 'batch_size = 50\nkey = "Fields[absent]"'),
  });
  for (const codec of codecs) {
    space.write({
      [`run/output/${codec}.toml`]: output(kafka, codec, `compression = "${codec}"\nkey = "Fields[user]"`),
    });
  }
  const { code, stderr } = await space.batch();
  expect(code, stderr).toBe(0);

  await kafka.produce(
    "java",
    users.map((user) => `${user}:`),
    "-K:",
    "-X",
    "partitioner=murmur2_random",
  );
  const partitionsOf = (records) => new Map(records.map(({ key, partition }) => [key, partition]));
  const expected = partitionsOf(await kafka.records("java"));
  for (const codec of codecs) {
    const records = await kafka.records(codec);
    expect(ascending(numbersIn(records))).toEqual([...users.keys()]);
    expect(partitionsOf(records)).toEqual(expected);
    for (const { headers, payload } of records) expect(headers).toEqual(["Uuid", JSON.parse(payload).Uuid]);
  }
  const keyless = await kafka.records("keyless");
  expect(new Set(keyless.map(({ key, partition }) => `${key} ${partition}`))).toEqual(
    new Set(["null 0", "null 1", "null 2", "null 3"]),
  );
});

test("only a record that is too large by itself is a dead letter, and no other is sent twice or out of order", async (context) => {
  const kafka = await startKafka(context);
  const gateway = await startGateway(context, kafka, { maxBatchBytes: 4000 });
  const values = numbered(200);
  values[77].text = "x".repeat(5000);
  const space = workspace({
    ...JSON_INPUT,
    "in.log": jsonLines(values),
    "run/output/out.toml": output(gateway, "logs", 'key = "Fields[user]"'),
  });
  let requests = 0;
  const NOT_ENOUGH_REPLICAS = 19;
  gateway.onRequest = (key) => (key === API.produce && ++requests === 4 ? NOT_ENOUGH_REPLICAS : undefined);
  expect((await space.batch()).stderr).toContain("NOT_ENOUGH_REPLICAS");

  const records = await kafka.records("logs");
  expect(ascending(numbersIn(records))).toEqual([...values.keys()].filter((n) => n !== 77));
  for (const share of Map.groupBy(records, ({ key }) => key).values()) {
    expect(numbersIn(share)).toEqual(ascending(numbersIn(share)));
  }
  expect(await space.deadLetters()).toMatchObject([
    { Fields: { n: 77, dead_letter_reason: expect.stringContaining("MESSAGE_TOO_LARGE") } },
  ]);
  expect(gateway.acks).toEqual(new Set([-1]));
});

test("nothing is lost to a broker that is down, stalls, cuts the connection and refuses, or to kills", async (context) => {
  const kafka = await startKafka(context);
  const gateway = await startGateway(context, kafka);
  const settings = 'key = "Fields[user]"\nbatch_size = 40\ntimeout = "3s"\nretries.max_delay = "200ms"';
  const space = workspace({
    ...JSON_INPUT,
    "in.log": jsonLines(numbered(200)),
    "run/output/out.toml": output(gateway, "logs", settings),
  });
  const [NOT_LEADER, NOT_AUTHORIZED] = [6, 29];
  const failures = ["cut", undefined, "stall", NOT_LEADER, undefined, NOT_AUTHORIZED];
  gateway.onRequest = (key) => (key === API.produce ? failures.shift() : undefined);
  gateway.down();
  let host = await space.start();
  await host.says(/broker 127.0.0.1:\d+: the connection was refused; trying again/);
  await gateway.up();
  await host.says(/no answer within the timeout[\s\S]*partition logs\/\d: TOPIC_AUTHORIZATION_FAILED/);

  const random = seeded(5);
  for (const [round, victim] of ["output", "group", "output"].entries()) {
    const sent = Promise.withResolvers();
    gateway.onRequest = (key) => void (key === API.produce && sent.resolve());
    space.append("in.log", jsonLines(numbered(400, 200 + round * 400)));
    await sent.promise;
    host = await killSoon(space, host, victim, random, 30);
  }
  const records = await until(async () => {
    const all = await kafka.records("logs");
    return new Set(numbersIn(all)).size === 1400 && all;
  });
  expect(records.length).toBeGreaterThan(1400);
  expect(new Set(records.map(({ headers }) => headers[1])).size).toBe(1400);
});

test("it logs in by each mechanism over TLS, and a wrong password or certificate is an error that loses nothing", async (context) => {
  const kafka = await startKafka(context);
  const space = workspace({ ...JSON_INPUT, "in.log": jsonLines(numbered(3)) });
  writeCertificates(context, space);
  const secure = {
    key: space.read("server.key"),
    cert: space.read("server.pem"),
    ca: space.read("ca.pem"),
    requestCert: true,
  };
  const gateway = await startGateway(context, kafka, { secure, password: "open-sesame" });
  const configure = (topic, { mechanism = "PLAIN", password = "open-sesame", ca = "ca" }) => {
    const tls = `tls = { ca_file = "${ca}.pem", cert_file = "client.pem", key_file = "client.key" }`;
    const sasl = `sasl = { mechanism = "${mechanism}", username = "shipper", password = "${password}" }`;
    space.write({ [`run/output/${topic}.toml`]: output(gateway, topic, `${tls}\n${sasl}\nretries.max_retries = 1`) });
  };
  const cases = {
    plain: {},
    sha256: { mechanism: "SCRAM-SHA-256" },
    sha512: { mechanism: "SCRAM-SHA-512" },
    mistyped: { password: "open-barley" },
    distrustful: { ca: "stranger" },
  };
  for (const [topic, settings] of Object.entries(cases)) configure(topic, settings);
  const { code, stderr } = await space.batch();
  expect(code).toBe(8);
  expect(stderr).toMatch(/mistyped.*SASL_AUTHENTICATION_FAILED/);
  expect(stderr).toMatch(/distrustful.*certificate/);
  expect(stderr).not.toMatch(/sesame|barley/);

  for (const topic of ["mistyped", "distrustful"]) configure(topic, {});
  expect((await space.batch()).code).toBe(0);
  for (const topic of Object.keys(cases)) expect(ascending(numbersIn(await kafka.records(topic)))).toEqual([0, 1, 2]);
});
