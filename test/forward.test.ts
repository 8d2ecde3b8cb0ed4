import { once } from "node:events";
import net from "node:net";
import zlib from "node:zlib";
import { expect, test } from "vitest";
import { FrameReader, frameOf, KIND, proofOf } from "../host/forward/frames.ts";
import { packParcel } from "../host/forward/parcel.ts";
import { parseAddress } from "../host/net/address.ts";
import * as forward from "../output/net/forward.ts";
import { pack_message } from "../sandbox-api/library.ts";
import { writeCertificates } from "./support/certificates.ts";
import { steadyClock } from "./support/clock.ts";
import { until, workspace } from "./support/host.ts";
import { streamReceiver } from "./support/receivers.ts";
import { freePort } from "./support/server.ts";
import { benchOf } from "./support/sink-bench.ts";

const TOKEN = "open-sesame";
const sender = { ...forward, check: undefined };
const record = (Payload, more) => ({ data: pack_message({ Payload }), ...more });

/** Says each thing in turn, with the greeting first unless `raw`, and returns the answers once there is a last one. */
async function converse(address, things, { raw = false, output = "output.raw" } = {}) {
  const reader = new FrameReader();
  const heard = [];
  const socket = net.connect(parseAddress(address)).on("data", (bytes) => heard.push(...reader.read(bytes)));
  if (!raw) {
    socket.write(frameOf(KIND.hello, JSON.stringify({ version: 1, output, hostname: "raw" })));
    socket.write(frameOf(KIND.proof, proofOf(TOKEN, (await until(() => heard.shift())).body)));
    await until(() => heard.shift());
  }
  socket.end(Buffer.concat(things));
  await once(socket, "close");
  return heard.map(({ body }) => String(body));
}

function parcel(texts, first) {
  const records = texts.map((text, n) => ({ ...record(text), sequence: first + n, part: 0, time: 1 }));
  return packParcel({ journal: "j", records: records.map((one) => ({ ...one, size: Buffer.byteLength(one.data) })) });
}

test("a receiver stores each message once, and refuses what is wrong with its reason", async () => {
  const address = `127.0.0.1:${await freePort()}`;
  const space = workspace({
    "hindcast.toml": 'max_message_size = "1MiB"',
    "run/input/in.toml": `plugin = "forward"\naddress = "${address}"\ntoken = ["the-next-one", "${TOKEN}"]
      source_fields = { via = "sender_hostname" }`,
    "run/input/brief.toml": 'plugin = "forward"\naddress = "unix:brief.sock"\nforget_after = "1ms"',
    "run/output/out.toml": 'plugin = "file"\npath = "out.jsonl"\nread_queue = "input"',
  });
  const bench = benchOf(sender, { address, token: TOKEN });
  const early = bench.deliver([record("early")]);
  const host = await space.start();
  await early;
  expect(bench.logs[0]).toContain("the connection was refused");

  // The parts of one message, two journals in one batch, and a journal that was restored and uses its numbers again.
  const at = (journal, sequence, part = 0, time = 1) => ({ journal, sequence, part, time });
  await bench.deliver([record("a5.0", at("a", 5)), record("b1", at("b", 1))]);
  await bench.deliver([record("a5.0", at("a", 5)), record("b1", at("b", 1)), record("a5.1", at("a", 5, 1))]);
  const restored = [record("a2", at("a", 2)), record("a3 anew", at("a", 3, 0, 2)), record("a4 anew", at("a", 4, 0, 2))];
  await bench.deliver(restored);
  await bench.deliver(restored);
  expect(await bench.deliver([record("x".repeat(4 << 20)), record("after")])).toEqual([
    expect.stringContaining("over the receiver's max_message_size"),
  ]);

  // Old and new connections of one sender overlap, each with more than the last.
  const numbers = Array.from({ length: 60 }, (_, n) => `n${n}`);
  const batches = [0, 10, 20, 30, 40, 50].map((n) => frameOf(KIND.batch, parcel(numbers.slice(n, n + 10), n)));
  const answers = await Promise.all([2, 4, 6, 6].map((count) => converse(address, batches.slice(0, count))));
  expect(answers.map((counts) => counts.at(-1))).toEqual(["2", "4", "6", "6"]);
  await converse(address, [frameOf(KIND.batch, parcel(["other output"], 0))], { output: "output.other" });

  const brief = benchOf(sender, { address: `unix:${space.path("brief.sock")}` });
  for (const journal of ["forgotten", "later", "forgotten"]) {
    const now = Date.now();
    await until(() => Date.now() > now + 1);
    await brief.deliver([record(journal, at(journal, 0))]);
  }

  const good = parcel(["never"], 100);
  const refusals = {
    "does not speak the forward protocol": [[Buffer.from("GET / HTTP/1.1\r\n\r\n")], { raw: true }],
    "or only one end has tls": [[frameOf(KIND.batch, good)], { raw: true }],
    "speaks version 2 of the protocol and the receiver 1": [[frameOf(KIND.hello, '{"version":2}')], { raw: true }],
    "a batch has 4294967295 bytes": [[Buffer.of(KIND.batch, 255, 255, 255, 255)]],
    "a batch inflates to more than": [[frameOf(KIND.batch, zlib.zstdCompressSync(Buffer.alloc(8 << 20)))]],
    "a batch is damaged": [[frameOf(KIND.batch, good.subarray(0, -12))]],
    checksum: [[frameOf(KIND.batch, good.with(-1, good.at(-1) ^ 1))]],
  };
  for (const [reason, [things, how]] of Object.entries(refusals)) {
    expect(await converse(address, things, how)).toEqual([expect.stringContaining(reason)]);
  }
  for (const token of ["wrong-token", undefined]) {
    const stranger = benchOf(sender, { address, token }, { max_retries: 0 });
    await expect(stranger.deliver([record("never")])).rejects.toThrow("it refuses: the sender's token is missing");
  }

  // What was acknowledged is committed, and so is the memory of it.
  await bench.deliver([record("last", at("a", 6, 0, 2))]);
  process.kill(host.stages().input, "SIGKILL");
  await bench.deliver([record("last", at("a", 6, 0, 2)), record("end", at("a", 7, 0, 2))]);
  await until(() => space.read("out.jsonl").includes('"end"'));
  expect(space.json("out.jsonl").map(({ Payload }) => Payload)).toEqual([
    ...["early", "a5.0", "b1", "a5.1", "a3 anew", "a4 anew", "after", ...numbers, "other output"],
    ...["forgotten", "later", "forgotten", "last", "end"],
  ]);
  expect(space.json("out.jsonl")[0].Fields).toEqual({ via: "test-host" });
  expect((await host.stop()).stderr).toMatch(/repeats of messages that are stored already \(output\.test of test-host/);
  expect(host.stderr).not.toContain(TOKEN);
});

test("a sender tries again when its receiver is silent, cuts it off or talks nonsense, until all is acknowledged", async () => {
  steadyClock();
  const welcome = Buffer.concat([frameOf(KIND.challenge, "c"), frameOf(KIND.welcome, '{"max_record_size":1000}')]);
  const afterBatch = (answer) => (socket) => {
    const reader = Object.assign(new FrameReader(), { maxBatchSize: 1000 });
    socket.on("data", (bytes) => reader.read(bytes).some(({ kind }) => kind === KIND.batch) && answer(socket));
    socket.write(welcome);
  };
  const behaviours = [
    afterBatch(() => {}),
    afterBatch((socket) => socket.resetAndDestroy()),
    (socket) => socket.write("HTTP/1.1 400 Bad Request\r\n"),
    afterBatch((socket) => socket.write(frameOf(KIND.committed, "2"))),
    afterBatch((socket) => socket.write(frameOf(KIND.committed, "1"))),
  ];
  const receiver = await streamReceiver({ behave: (socket, number) => behaviours[number](socket) });
  const bench = benchOf(sender, { address: receiver.address, token: TOKEN, timeout: "1s" });
  expect(await bench.deliver([record("a")])).toEqual([]);
  const causes = ["no answer within", "was cut", "does not speak", "does not speak", "it delivers again"];
  expect(bench.logs).toEqual(causes.map((cause) => expect.stringContaining(cause)));
  expect(String(Buffer.concat(receiver.connections()))).not.toContain(TOKEN);
});

/** Each line names a message. The large ones are of exactly max_message_size. */
const MAKER = `
  const MAX = 8 << 20;
  const MESSAGES = {
    values: () => ({
      Timestamp: 1709632800123456789n, Type: "", Severity: 0, Pid: 7, EnvVersion: "0.8", Payload: "é\\n\\ud83d",
      Fields: {
        id: 2n ** 64n, small: 5n, zero: -0, nan: Number.NaN, none: null, empty: [], bytes: Uint8Array.of(0, 255),
        ["__proto__"]: { a: [1n, Uint8Array.of(7), {}] }, size: field(3, { representation: "B", value_type: "integer" }),
      },
    }),
    repeated: () => ({ Fields: [{ name: "a", value: 1, representation: "s" }, { name: "a", value: "x" }] }),
    bare: () => ({}),
    controls: () => ({ Payload: "語" + "\\0".repeat(MAX - 15) }),
    bytes: () => ({ Type: "語", Fields: { b: new Uint8Array(MAX - 28).fill(255) } }),
    nested: () => ({ Fields: { n: ["x".repeat(MAX - 17)] } }),
  };
  export function decode(name) { inject_message(MESSAGES[name]()); }`;

/** Shows types and notes, which JSON does not; and of what is long, its length and both ends. */
const SHOWER = `
  import { field_note } from "hindcast/sandbox";
  const show = (_key, value) =>
    typeof value === "bigint" ? value + "n"
    : typeof value === "number" ? (Object.is(value, -0) ? "-0" : "#" + value)
    : value instanceof Uint8Array ? "bytes " + value.length + " " + value.slice(0, 3) + " " + value.slice(-3)
    : typeof value === "string" && value.length > 99 ? value.length + value.slice(0, 3) + value.slice(-3)
    : value;
  export function encode() {
    const message = read_message();
    return JSON.stringify([message, Object.keys(message.Fields ?? {}).map((name) => field_note(message.Fields, name))], show);
  }`;

test("over TLS, every header, value and note arrives as it left, up to max_message_size", async (context) => {
  const address = `127.0.0.1:${await freePort()}`;
  const shown = {
    "run/modules/show.ts": SHOWER,
    "run/output/shown.toml": 'plugin = "file"\npath = "shown"\nencoder_module = "run/modules/show.ts"',
  };
  const far = workspace({
    ...shown,
    "run/input/in.toml": `plugin = "forward"\naddress = "${address}"\ntoken = "${TOKEN}"
      tls = { cert_file = "server.pem", key_file = "server.key" }`,
  });
  writeCertificates(context, far);
  const near = workspace({
    ...shown,
    "hindcast.toml": 'hostname = "web-1"',
    names: "values\nrepeated\nbare\ncontrols\nbytes\nnested\nvalues\n",
    "run/modules/make.ts": MAKER,
    "run/input/made.toml":
      'plugin = "file"\npath = "names"\ndecoder_module = "run/modules/make.ts"\nmemory_limit = "128MiB"',
    "run/output/far.toml": `plugin = "forward"\naddress = "${address}"\ntoken = "${TOKEN}"
      tls = { ca_file = "${far.path("ca.pem")}" }`,
  });
  await far.start();
  expect(await near.batch()).toMatchObject({ code: 0 });
  expect(near.lines("shown")).toHaveLength(7);
  expect(near.read("shown")).not.toContain("error.decode");
  await until(() => far.lines("shown").length === 7);
  expect(far.lines("shown")).toEqual(near.lines("shown"));
});

test("a config with another codec or an empty token is refused at its line", async () => {
  const { stderr } = await workspace({
    "run/input/a.toml": 'plugin = "forward"\naddress = ":0"\ndecoder_module = "decoders.json"',
    "run/input/b.toml": 'plugin = "forward"\naddress = ":0"\ntoken = ""',
    "run/output/c.toml": 'plugin = "forward"\naddress = ":1"\nencoder_module = "encoders.json"',
  }).hindcast(["check"]);
  expect(stderr).toMatch(/a\.toml:3:\d+: the forward plugin needs "decoders.forward"/);
  expect(stderr).toMatch(/b\.toml:3:\d+: token is empty/);
  expect(stderr).toMatch(/c\.toml:3:\d+: the forward plugin works only with/);
});
