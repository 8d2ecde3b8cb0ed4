/** Servers on loopback that keep what they are sent. They are closed when the test ends. */
import dgram from "node:dgram";
import { once } from "node:events";
import net from "node:net";
import tls from "node:tls";
import { onTestFinished } from "vitest";
import { listen } from "../../host/net/listen.ts";

/** Has any server listen until the test ends, and returns its `host:port`. */
export async function listening(server, { port = 0, context = { onTestFinished } } = {}) {
  const address = await listen(server, { host: "127.0.0.1", port });
  context.onTestFinished(() => {
    server.close(() => {});
    server.closeAllConnections?.();
  });
  return address;
}

/** `behave(socket, number)` may do more with each connection. */
export async function streamReceiver({ at = { host: "127.0.0.1", port: 0 }, behave, ...options } = {}) {
  const sockets = [];
  const chunks = [];
  const server = (options.cert ? tls : net).createServer(options, (socket) => {
    const own = [];
    chunks.push(own);
    sockets.push(socket.on("error", () => {}).on("data", (bytes) => own.push(bytes)));
    behave?.(socket, sockets.length - 1);
  });
  const close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(close);
  const connections = () => chunks.map((own) => Buffer.concat(own));
  return {
    address: await listen(server, at),
    sockets,
    close,
    connections,
    /** The whole lines of each connection. */
    lines: () => connections().flatMap((bytes) => String(bytes).split("\n").slice(0, -1)),
  };
}

export async function datagramReceiver(port = 0) {
  const datagrams = [];
  const socket = dgram.createSocket("udp4").on("message", (bytes) => datagrams.push(String(bytes)));
  await once(socket.bind(port, "127.0.0.1"), "listening");
  onTestFinished(() => socket.close());
  return { address: `127.0.0.1:${socket.address().port}`, datagrams };
}
