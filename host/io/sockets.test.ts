import dgram from "node:dgram";
import { once } from "node:events";
import net from "node:net";
import tls from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { writeCertificates } from "../../test/support/certificates.ts";
import { steadyClock } from "../../test/support/clock.ts";
import { workspace } from "../../test/support/host.ts";
import { openIo } from "../../test/support/io.ts";
import { listening } from "../../test/support/receivers.ts";

const echo = (socket) => socket.on("error", () => {}).pipe(socket);
const textOf = async (bytes) => Buffer.from(await bytes).toString();

test("a socket outlives a read that timed out, and only so many are open at once", async () => {
  const address = await listening(net.createServer(echo));
  const other = await listening(net.createServer(echo));
  const ask = await openIo({ allow_net: [address] });
  for (const operation of ["connect", "udp"])
    await expect(ask(operation, { address: other })).rejects.toMatchObject({ code: "EDENIED" });
  const [socket] = await Promise.all(Array.from({ length: 32 }, () => ask("connect", { address })));
  await expect(ask("receive", { socket, timeout: "10ms" })).rejects.toMatchObject({ code: "ETIMEDOUT" });
  await ask("send", { socket }, "ping");
  expect(await textOf(ask("receive", { socket }))).toBe("ping");
  await expect(ask("connect", { address })).rejects.toMatchObject({ code: "EMFILE" });
  await ask("close", { socket });
  await expect(ask("send", { socket }, "x")).rejects.toMatchObject({ code: "ECLOSED" });
  await ask("connect", { address });
});

test("all that a peer sent before it left is read, and then its socket's place is free", async () => {
  const sizes = [600_000, ...Array(33).fill(1)];
  const address = await listening(net.createServer((socket) => socket.end(Buffer.alloc(sizes.shift()))));
  const ask = await openIo({ allow_net: [address] });
  for (const sent of [...sizes]) {
    const socket = await ask("connect", { address });
    let size = 0;
    for (let bytes = []; bytes; bytes = await ask("receive", { socket })) size += bytes.length;
    expect(size).toBe(sent);
  }
});

test("a write to a peer that does not read times out", async () => {
  steadyClock();
  const address = await listening(net.createServer({ pauseOnConnect: true }));
  const ask = await openIo({ allow_net: [address] });
  const socket = await ask("connect", { address, timeout: "1s" });
  const flood = async () => {
    for (;;) await ask("send", { socket }, new Uint8Array(1 << 20));
  };
  await expect(flood()).rejects.toMatchObject({ code: "ETIMEDOUT" });
  await expect(ask("send", { socket }, "x")).rejects.toMatchObject({ code: "ECLOSED" });
});

test("TLS connects only to a server that it trusts", async (context) => {
  const space = workspace();
  writeCertificates(context, space);
  const address = await listening(
    tls.createServer({ cert: space.read("server.pem"), key: space.read("server.key") }, echo),
  );
  const ask = await openIo({ allow_net: [address] });
  await expect(ask("connect", { address, tls: {} })).rejects.toHaveProperty("code", "UNABLE_TO_VERIFY_LEAF_SIGNATURE");
  const socket = await ask("connect", { address, tls: { ca: space.read("ca.pem") } });
  await ask("send", { socket }, "ping");
  expect(await textOf(ask("receive", { socket }))).toBe("ping");
});

test("UDP sends and receives whole datagrams", async () => {
  const server = dgram.createSocket("udp4", (datagram, { port }) => server.send(`${datagram}!`, port, "127.0.0.1"));
  await once(server.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const address = `127.0.0.1:${server.address().port}`;
  const ask = await openIo({ allow_net: [address] });
  const socket = await ask("udp", { address });
  for (const word of ["a", "b"]) await ask("send", { socket }, word);
  expect([await textOf(ask("receive", { socket })), await textOf(ask("receive", { socket }))]).toEqual(["a!", "b!"]);
  await expect(ask("send", { socket }, "x".repeat(70_000))).rejects.toMatchObject({ code: "EMSGSIZE" });
});
