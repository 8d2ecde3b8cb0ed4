/** The drivers on real sockets. What they push is kept in a list, so that a test can hold the journal full. */
import { spawnSync } from "node:child_process";
import { createHmac } from "node:crypto";
import fs from "node:fs";
import { expect, test, vi } from "vitest";
import { Framer, listOf } from "../../host/intake/framer.ts";
import { encodeHeka } from "../../sandbox-api/heka/encode.ts";
import { frame } from "../../sandbox-api/heka/frame.ts";
import { writeCertificates } from "../../test/support/certificates.ts";
import { until, workspace } from "../../test/support/host.ts";
import { need } from "../../test/support/needs.ts";
import { optionsOf } from "../../test/support/options.ts";
import { connect, sendAll, sendDatagrams, write } from "../../test/support/peers.ts";
import * as hekaTcp from "./heka-tcp.ts";
import * as syslog from "./syslog.ts";
import * as tcp from "./tcp.ts";
import * as udp from "./udp.ts";

const listenerOptions = (plugin, given) => optionsOf(plugin, { address: ":0", ...given });

async function start(context, plugin, given = {}, { maxRecordSize = 1000, splitter = plugin.spec.splitter } = {}) {
  const halting = new AbortController();
  const input = { records: [], facts: [], pushes: 0, drops: {}, log: "", room: undefined };
  const intake = {
    maxRecordSize,
    signal: halting.signal,
    get isFull() {
      return input.room !== undefined;
    },
    framer: () => new Framer({ splitter: splitter ?? { type: "lines" }, encoding: "auto", maxRecordSize }),
    async push(_source, records, _checkpoint, facts) {
      input.pushes++;
      for (const [index, record] of listOf(records).entries()) {
        input.records.push(record);
        input.facts.push(facts[index] ?? facts);
      }
      await input.room?.promise;
    },
    drop(reason, count) {
      input.drops[reason] = (input.drops[reason] ?? 0) + count;
    },
    log(_level, text) {
      input.log += `${text}\n`;
    },
    idle() {},
    busy() {},
    async forget() {},
  };
  const running = plugin.run(listenerOptions(plugin, given), intake);
  input.fill = () => {
    input.room = Promise.withResolvers();
  };
  input.stop = () => {
    input.room?.resolve();
    halting.abort();
    return running;
  };
  context.onTestFinished(() => input.stop().catch(() => {}));
  const listening = plugin === syslog && !given.protocol ? /:(\d+) for UDP/ : /listening on \S+:(\d+)/;
  input.port = Number((await Promise.race([running, until(() => listening.exec(input.log), "a port")]))[1]);
  return input;
}

const dropped = ({ drops }) => Object.values(drops).reduce((sum, count) => sum + count, 0);

test("each connection has its own unfinished record and its own facts", async (context) => {
  const input = await start(context, tcp);
  const [slow, quick] = [await connect(context, input.port), await connect(context, input.port)];
  const facts = [quick, slow].map(({ localPort }) => ({ peer_address: "127.0.0.1", peer_port: localPort }));
  await write(slow, "first ha");
  await quick.end("no newline").gone;
  await slow.end("lf\n").gone;
  expect(input.records).toEqual(["no newline", "first half"]);
  expect(input.facts).toEqual(facts);
});

test("a connection beyond max_connections is closed and counted, and an idle one makes way", async (context) => {
  const input = await start(context, tcp, { max_connections: 1 });
  const first = await connect(context, input.port);
  await (await connect(context, input.port)).gone;
  expect(input.drops).toEqual({ "connections beyond max_connections": 1 });
  await first.end("kept\n").gone;
  expect(input.records).toEqual(["kept"]);

  const impatient = await start(context, tcp, { idle_timeout: "20ms" });
  await (await connect(context, impatient.port)).gone;
});

test("at max_buffer_size the largest unfinished record costs its connection, and no other", async (context) => {
  const input = await start(context, tcp, { max_buffer_size: 2000 });
  const sizes = [600, 900, 700];
  const sockets = await Promise.all(sizes.map(() => connect(context, input.port)));
  for (const [index, size] of sizes.entries()) sockets[index].write("x".repeat(size));
  await sockets[1].gone;
  await sockets[0].end("\n").gone;
  await sockets[2].end("\n").gone;
  expect(input.records).toEqual([
    { reason: expect.stringContaining("max_buffer_size"), data: "x".repeat(900) },
    "x".repeat(600),
    "x".repeat(700),
  ]);
  expect(dropped(input)).toBe(1);
});

test("while the journal is full senders wait, and what a reset one had delivered is kept", async (context) => {
  const input = await start(context, tcp);
  input.fill();
  const [busy, rude] = [await connect(context, input.port), await connect(context, input.port)];
  await write(rude, "one\n");
  await until(() => input.records.length === 1);
  await write(rude, "two\n");
  busy.end(`${"x".repeat(999)}\n`.repeat(20_000));
  await until(() => input.records.length > 1);
  await rude.resetAndDestroy().gone;
  expect([input.pushes, busy.writableLength > 0]).toEqual([2, true]);
  input.room.resolve();
  await busy.gone;
  expect(input.records.length).toBe(20_002);
  expect(input.records.includes("two")).toBe(true);
});

test("a crowd does not push past a full journal, and a stop takes all that it has sent", async (context) => {
  const input = await start(context, tcp);
  input.fill();
  const crowd = await Promise.all(Array.from({ length: 200 }, () => connect(context, input.port)));
  await Promise.all(crowd.map((socket, index) => write(socket, `${index}\n`)));
  await until(() => input.pushes >= 128);
  await write(await connect(context, input.port), "late\nhal");
  expect(input.pushes).toBe(128);
  await input.stop();
  expect(input.records.filter((record) => !record.reason).sort()).toEqual([...crowd.keys(), "late"].map(String).sort());
  expect(input.records.find((record) => record.reason).data).toBe("hal");
  await Promise.all(crowd.map((socket) => socket.gone));
});

test("a stop does not wait for a sender that ignores it, and its half line is no message", async (context) => {
  const input = await start(context, tcp);
  const socket = await connect(context, input.port);
  socket.allowHalfOpen = true;
  await write(socket, "whole\nhal");
  await input.stop();
  expect(input.records).toEqual(["whole", { reason: "the record was cut short: the input was stopped", data: "hal" }]);
});

test("with ca_file only a trusted client is read, and its subject is a fact", async (context) => {
  const space = workspace();
  writeCertificates(context, space);
  const tls = {
    cert_file: space.path("server.pem"),
    key_file: space.path("server.key"),
    ca_file: space.path("ca.pem"),
  };
  const as = (name) => ({ ca: space.read("ca.pem"), cert: space.read(`${name}.pem`), key: space.read(`${name}.key`) });
  const input = await start(context, tcp, { tls });
  await connect(context, input.port);
  await sendAll(context, input.port, "");
  await sendAll(context, input.port, "in the clear\n");
  await sendAll(context, input.port, "nameless\n", { ca: space.read("ca.pem") });
  await sendAll(context, input.port, "stranger\n", as("stranger"));
  await write(await connect(context, input.port, as("client")), "known\n");
  await until(() => input.records.length > 0 && dropped(input) >= 3);
  await input.stop();
  expect(input.records).toEqual(["known"]);
  expect(input.facts).toMatchObject([{ client_subject: "CN=client", peer_address: "127.0.0.1" }]);
  expect(input.drops).toEqual({ "connections whose TLS handshake failed": 3 });
  expect(input.log).toMatch(/its certificate is not trusted/);

  expect(() => listenerOptions(syslog, { tls, protocol: "both" })).toThrow("UDP has no TLS");

  const impatient = await start(context, tcp, { tls, idle_timeout: "20ms" });
  await (await connect(context, impatient.port)).gone;
});

test("a port that is taken is named", async (context) => {
  const { port } = await start(context, syslog);
  const run = (plugin) => plugin.run(listenerOptions(plugin, { address: `:${port}` }), {});
  await expect(run(tcp)).rejects.toThrow(`cannot listen on 127.0.0.1:${port}: the address is in use`);
  await expect(run(udp)).rejects.toThrow(`cannot listen on 127.0.0.1:${port} for UDP: the address is in use`);
});

test("a batch run skips a listener, and says so", async () => {
  const lines = [];
  const intake = { isBatch: true, log: (_level, text) => lines.push(text), framer: () => ({ type: "heka" }) };
  for (const plugin of [tcp, udp, syslog, hekaTcp]) await plugin.run(listenerOptions(plugin), intake);
  expect(lines).toEqual(Array(4).fill(expect.stringContaining("skipped in a batch run")));
});

test("options that cannot work are refused", () => {
  const signer = { name: "ops", hmac_key: "k" };
  expect(() => listenerOptions(tcp, { address: "localhost" })).toThrow('it must be like "127.0.0.1:5580"');
  expect(() => listenerOptions(udp, { address: "unix:/a" })).toThrow("no datagrams");
  expect(() => listenerOptions(syslog, { address: "unix:/a", protocol: "both" })).toThrow("no datagrams");
  expect(() => listenerOptions(hekaTcp, { signers: [signer, signer] })).toThrow('"ops" has two keys of version 0');
  expect(() => listenerOptions(hekaTcp, { signers: [{ ...signer, hmac_key: "" }] })).toThrow("cannot be empty");
});

test("datagrams share pushes, and each is split by itself", async (context) => {
  const input = await start(context, udp);
  input.fill();
  const port = await sendDatagrams(input.port, ["a\nb", "", "c\n", ...Array(50).fill("d")]);
  await input.stop();
  expect(input.records).toEqual(["a", "b", "c", ...Array(50).fill("d")]);
  expect(input.facts).toEqual(Array(53).fill({ peer_address: "127.0.0.1", peer_port: port }));
  expect(input.pushes).toBeLessThanOrEqual(2);
});

test("while the journal is full datagrams wait, and those without room are counted", async (context) => {
  const input = await start(context, udp, { max_buffer_size: 10_000 });
  input.fill();
  await sendDatagrams(input.port, ["first"]);
  await until(() => input.pushes === 1);
  await sendDatagrams(input.port, Array(40).fill("x".repeat(488)));
  await until(() => dropped(input) === 30);
  await input.stop();
  expect(input.records.length).toBe(11);
  expect(input.drops).toEqual({ "datagrams beyond max_buffer_size, as the journal is full": 30 });
  expect(input.log.match(/dropped \d+/g)).toEqual(["dropped 1", "dropped 29"]);
});

test.for([false, true])(
  "what the kernel drops while we are busy is counted, with a look under way at the stop: %s",
  async (isLooking, context) => {
    need(context, fs.existsSync("/proc/net/udp"), "/proc/net/udp");
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
    context.onTestFinished(() => void vi.useRealTimers());
    const input = await start(context, udp, { receive_buffer_size: "4KiB" });
    spawnSync("bash", ["-c", `for n in {1..100}; do echo $n; done > /dev/udp/127.0.0.1/${input.port}`]);
    if (isLooking) {
      await until(() => input.records.length > 0);
      vi.advanceTimersToNextTimer();
    }
    await input.stop();
    expect(Object.keys(input.drops)).toEqual([expect.stringContaining("the kernel's buffer")]);
    expect(input.records.length + dropped(input)).toBe(100);
  },
);

const MESSAGE = encodeHeka({ Uuid: crypto.randomUUID(), Timestamp: 1n, Payload: "hello" });
const SIGNERS = [
  { name: "ops", hmac_key: "old key" },
  { name: "ops", version: 1, hmac_key: "new key" },
];

function signed({ name = "ops", version = 0, key = "old key", hash = 0, hmacLength, message = MESSAGE }) {
  const hmac = createHmac(hash === 1 ? "sha1" : "md5", key)
    .update(MESSAGE)
    .digest()
    .subarray(0, hmacLength);
  const signer = [0x22, name.length, ...Buffer.from(name), 0x28, version];
  const header = [0x08, message.length, 0x18, hash, ...signer, 0x32, hmac.length, ...hmac];
  return Uint8Array.from([0x1e, header.length, ...header, 0x1f, ...message]);
}

test("a frame passes only with the right signature, unless it has none and that is allowed", async (context) => {
  const good = [signed({}), signed({ version: 1, key: "new key", hash: 1 })];
  const bad = [
    signed({ key: "new key" }),
    signed({ name: "dev" }),
    signed({ version: 2 }),
    signed({ hash: 2 }),
    signed({ hmacLength: 8 }),
    signed({ hmacLength: 0 }),
    signed({ message: MESSAGE.with(-1, 0x21) }),
  ];
  const send = async (options) => {
    const input = await start(context, hekaTcp, options);
    await sendAll(context, input.port, Buffer.concat([...bad, frame(MESSAGE), ...good, Buffer.from("rubbish")]));
    return { ...input, signers: input.facts.map(({ signer }) => signer) };
  };

  const strict = await send({ signers: SIGNERS });
  expect([strict.records, strict.signers]).toEqual([good, ["ops", "ops"]]);
  expect(Object.values(strict.drops)).toEqual([bad.length, 1, 1]);
  expect(strict.log).toContain('bad signature (127.0.0.1: it does not fit version 0 of the key of "ops")');

  const lenient = await send({ signers: SIGNERS, allow_unsigned: true });
  expect([lenient.signers, dropped(lenient)]).toEqual([["", "ops", "ops", ""], bad.length]);
  expect((await send({})).signers).toEqual(Array(bad.length + 4).fill(""));
});

test("heka_tcp refuses a splitter that would pass frames unchecked", async () => {
  const intake = { framer: () => new Framer({ splitter: { type: "whole" } }) };
  await expect(hekaTcp.run(listenerOptions(hekaTcp), intake)).rejects.toThrow('set splitter = { type = "heka" }');
});
