import http from "node:http";
import https from "node:https";
import { listening } from "./receivers.ts";

/**
 * An HTTP server on loopback, where `answer` turns a whole request into `{ status, headers, body }`. `plan` sets one
 * mishap for the next request whose method and URL match: a reply, "hang", "cut" or "lose the reply".
 */
export async function serveUnreliably(answer, { port = 0, tls } = {}) {
  const mishaps = [];
  const seen = [];
  const server = (tls ? https : http).createServer({ ...tls }, async (request, response) => {
    const { method, headers, socket } = request;
    // Some of AWS's services have one URL, and name the operation in a header.
    const line = `${method} ${headers["x-amz-target"] ?? request.url}`;
    const index = mishaps.findIndex(({ pattern }) => pattern.test(line));
    const mishap = index < 0 ? undefined : mishaps.splice(index, 1)[0].mishap;
    seen.push(line);
    if (mishap === "hang") return;
    if (mishap === "cut") return request.once("data", () => socket.destroy());
    const pieces = await request.toArray().catch(() => undefined);
    if (!pieces) return;
    const url = new URL(request.url, "http://127.0.0.1");
    const reply = mishap?.status ? mishap : await answer({ method, url, headers, body: Buffer.concat(pieces) });
    if (mishap === "lose the reply") socket.destroy();
    else response.writeHead(reply.status, reply.headers).end(reply.body);
  });
  return {
    url: `${tls ? "https" : "http"}://${await listening(server, { port })}`,
    seen,
    plan: (pattern, mishap) => mishaps.push({ pattern, mishap }),
  };
}
