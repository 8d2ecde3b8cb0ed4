/** What the tests of real web servers share: the requests that they are made to log. */
import { once } from "node:events";
import net from "node:net";
import { expect } from "vitest";

export const AGENT = 'Slate 8" reader \\ é';
/** The user "test user.one". */
export const AUTHORIZATION = `Authorization: Basic ${btoa("test user.one:secret")}`;
/** The start of a TLS handshake, sent to a port that speaks plain HTTP. */
export const NOT_HTTP = "\x16\x03\x01\r\n\r\n";

export function get(target, ...headers) {
  return [`GET ${target} HTTP/1.1`, "Host: shop.test", "Connection: close", ...headers, "", ""].join("\r\n");
}

/** Sends each request on a connection of its own, and tells what the client saw of it. */
export async function exchange(port, requests) {
  const replies = [];
  for (const request of requests) {
    const socket = net.connect(port, "127.0.0.1");
    await once(socket, "connect");
    const { localPort } = socket;
    socket.write(request);
    const reply = Buffer.concat(await socket.toArray());
    const bodyBytes = reply.length - reply.indexOf("\r\n\r\n") - 4;
    replies.push({ localPort, bodyBytes, bytes: reply.length, requestBytes: Buffer.byteLength(request) });
  }
  return replies;
}

/** A log's time is cut to the second, and comes from a clock that the server reads only now and then. */
export function expectTimesSince(start, messages) {
  for (const { Timestamp } of messages) {
    expect(Date.parse(Timestamp)).toBeGreaterThan(start - 2000);
    expect(Date.parse(Timestamp)).toBeLessThanOrEqual(Date.now());
  }
}
