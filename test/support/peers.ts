/** The senders of a test of a listener, on loopback. */
import dgram from "node:dgram";
import { once } from "node:events";
import net from "node:net";
import tls from "node:tls";

/** `to` is a port or a Unix socket's path. With `secure`, the options of a TLS client, it waits for the handshake. */
export async function connect(context, to, secure) {
  const address = typeof to === "number" ? { host: "127.0.0.1", port: to } : { path: to };
  const socket = secure ? tls.connect({ ...address, ...secure }) : net.connect({ ...address, noDelay: true });
  context.onTestFinished(() => socket.destroy());
  socket.gone = new Promise((resolve) => socket.on("close", resolve));
  await once(socket.on("error", () => {}).resume(), secure ? "secureConnect" : "connect");
  return socket;
}

/** Resolves when the kernel has the bytes. */
export function write(socket, bytes) {
  return new Promise((resolve) => socket.write(bytes, resolve));
}

/** Sends on a connection of its own, and waits for the listener to close it. */
export async function sendAll(context, to, bytes, secure) {
  await (await connect(context, to, secure)).end(bytes).gone;
}

/** Returns the sender's port. */
export async function sendDatagrams(port, datagrams) {
  const socket = dgram.createSocket("udp4");
  await once(socket.bind(0, "127.0.0.1"), "listening");
  for (const datagram of datagrams) await new Promise((resolve) => socket.send(datagram, port, "127.0.0.1", resolve));
  const from = socket.address().port;
  socket.close();
  return from;
}

/** The port of an input whose `address` has port 0. */
export async function portOf(host, input) {
  return Number((await host.says(new RegExp(`input\\.${input}: listening on \\S+:(\\d+)`)))[1]);
}
