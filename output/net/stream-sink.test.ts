import fs from "node:fs";
import { expect, test } from "vitest";
import { writeCertificates } from "../../test/support/certificates.ts";
import { steadyClock } from "../../test/support/clock.ts";
import { until, workspace } from "../../test/support/host.ts";
import { streamReceiver } from "../../test/support/receivers.ts";
import { freePort } from "../../test/support/server.ts";
import { benchOf } from "../../test/support/sink-bench.ts";
import * as tcp from "./tcp.ts";

const numbered = (count, from = 0, width = 100) =>
  Array.from({ length: count }, (_, n) => String(from + n).padEnd(width, "."));

const distinct = (receiver) => [...new Set(receiver.lines())];

test("text becomes lines and bytes stay as they are, on one connection to a Unix socket", async () => {
  const receiver = await streamReceiver({ at: { path: workspace().path("socket") } });
  const bench = benchOf(tcp, { address: receiver.address });
  await bench.deliver(["é", "two\n"]);
  await bench.deliver([Uint8Array.of(0, 255)]);
  await bench.finish();
  expect(receiver.connections()).toEqual([Buffer.from("\xc3\xa9\ntwo\n\x00\xff", "latin1")]);
  expect(bench.logs).toEqual([]);
});

test("a server that is down is waited for", async () => {
  const at = { host: "127.0.0.1", port: await freePort() };
  const bench = benchOf(tcp, { address: `127.0.0.1:${at.port}` });
  const delivered = bench.deliver(["a", "b"]);
  await until(() => bench.logs.length > 1);
  expect(bench.logs[0]).toBe(`error cannot send to 127.0.0.1:${at.port}: the connection was refused; trying again`);
  const receiver = await streamReceiver({ at });
  await delivered;
  await bench.finish();
  expect(receiver.lines()).toEqual(["a", "b"]);
});

test.for(["destroy", "resetAndDestroy", "end"])("a server's %s in mid-batch loses nothing", async (cut) => {
  const behave = (socket, number) => {
    if (number < 3) socket.on("data", () => socket.bytesRead > 70_000 && socket.pause()[cut]());
  };
  const receiver = await streamReceiver({ behave });
  const bench = benchOf(tcp, { address: receiver.address, batch_bytes: 400_000 });
  for (let from = 0; from < 12_000; from += 3000) await bench.deliver(numbered(3000, from));
  await bench.finish();
  expect(distinct(receiver)).toEqual(numbered(12_000));
  expect(receiver.sockets.length).toBeGreaterThan(3);
  expect(bench.committed).toBeUndefined();
});

test("what the kernel took and the server never read is saved, and sent after a crash of the host", async () => {
  const deaf = await streamReceiver({ pauseOnConnect: true });
  const bench = benchOf(tcp, { address: deaf.address });
  await bench.deliver(["a", "b"]);
  await until(() => deaf.sockets.length > 0);
  deaf.close();
  bench.deliver(["c"]).then(bench.finish).catch(String);
  await until(() => bench.committed);
  bench.crash();

  const receiver = await streamReceiver();
  await benchOf(tcp, { address: receiver.address }, { saved: bench.committed }).tend();
  expect(receiver.lines()).toEqual(["a", "b", "c"]);
});

test("a balancer that accepts and closes, having no server, takes nothing for good", async () => {
  const behave = (socket, number) => number < 4 && socket.pause().end("no backend\n");
  const receiver = await streamReceiver({ behave });
  const bench = benchOf(tcp, { address: receiver.address });
  await bench.deliver(["a"]);
  await bench.finish();
  expect(receiver.connections().slice(4).map(String)).toEqual(["a\n"]);
});

test("a server that stops reading holds the output back, and after the timeout a new connection gets it all", async () => {
  steadyClock();
  const receiver = await streamReceiver({ behave: (socket, number) => number === 0 && socket.pause() });
  const bench = benchOf(tcp, { address: receiver.address, timeout: "1s", batch_bytes: "4MiB" });
  const records = numbered(120, 0, 100_000);
  await bench.deliver(records);
  await bench.finish();
  expect(distinct(receiver).map(Number.parseFloat)).toEqual(records.map(Number.parseFloat));
  expect(bench.logs.join()).toContain("no answer within the timeout of 1 s");
});

test("a connection is confirmed by age and by size, so nothing is kept for long or sent twice", async () => {
  const receiver = await streamReceiver();
  const byAge = benchOf(tcp, { address: receiver.address, confirm_interval: "1ms" });
  await byAge.deliver(["a"]);
  await until(() => byAge.tend().then(() => receiver.sockets[0]?.readableEnded));
  await byAge.deliver(["b"]);
  await byAge.finish();
  expect(receiver.connections().map(String)).toEqual(["a\n", "b\n"]);

  await benchOf(tcp, { address: receiver.address, confirm_interval: "1h" }).deliver([Buffer.alloc(32 << 20)]);
  expect(receiver.sockets[2]).toMatchObject({ readableEnded: true, bytesRead: 32 << 20 });
});

test("a server that never closes is reported with the remedy, which keeps one connection", async () => {
  steadyClock();
  const receiver = await streamReceiver({ allowHalfOpen: true });
  const wary = benchOf(tcp, { address: receiver.address, timeout: "500ms" }, { max_retries: 0 });
  await wary.deliver(["a"]);
  await expect(wary.finish()).rejects.toThrow("set confirm_interval = 0");

  const trusting = benchOf(tcp, { address: receiver.address, confirm_interval: 0 }, { saved: wary.committed });
  await trusting.deliver(["b"]);
  await trusting.deliver(["c"]);
  await trusting.finish();
  await until(() => String(receiver.connections().at(-1)) === "a\nb\nc\n");
  expect(trusting.logs).toEqual([]);
});

test("TLS checks both certificates, and a refusal that comes after the handshake loses nothing", async (context) => {
  const space = workspace();
  writeCertificates(context, space);
  const [cert, key, ca] = ["server.pem", "server.key", "ca.pem"].map((name) => fs.readFileSync(space.path(name)));
  const receiver = await streamReceiver({ cert, key, ca, requestCert: true });
  const address = receiver.address.replace("127.0.0.1", "localhost");
  const ca_file = space.path("ca.pem");
  const attempt = async (tls) => {
    const bench = benchOf(tcp, { address, tls }, { max_retries: 0 });
    await bench.deliver(["a"]);
    await bench.finish();
  };
  await expect(attempt({})).rejects.toThrow(/certificate/);
  await expect(attempt({ ca_file, server_name: "other.test" })).rejects.toThrow(/other\.test/);
  await expect(attempt({ ca_file })).rejects.toThrow(`cannot send to ${address}`);
  expect(receiver.lines()).toEqual([]);
  await attempt({ ca_file, cert_file: space.path("client.pem"), key_file: space.path("client.key") });
  expect(receiver.lines()).toEqual(["a"]);
  expect(receiver.sockets[0].servername).toBe("localhost");
});
