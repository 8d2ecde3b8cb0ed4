import http from "node:http";
import https from "node:https";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { listening } from "./receivers.ts";
import { benchOf } from "./sink-bench.ts";

/**
 * `answer(request, response)` gets each whole request, with its inflated `body` and `text`. It returns a status, or
 * `{ status, headers, body }`, or nothing for 200; or false if it deals with the response itself.
 */
export async function receiver(answer = () => 200, { port = 0, tls } = {}) {
  const requests = [];
  const server = tls ? https.createServer(tls) : http.createServer();
  server.on("request", async (incoming, response) => {
    const { method, url, headers, socket } = incoming;
    const sent = await buffer(incoming).catch(() => undefined);
    if (!sent) return;
    const body = headers["content-encoding"] === "gzip" ? gunzipSync(sent) : sent;
    const request = { method, url, headers, body, text: body.toString(), port: socket.remotePort, at: Date.now() };
    requests.push(request);
    const given = await answer(request, response);
    if (given === false) return;
    const reply = typeof given === "number" ? { status: given } : { status: 200, ...given };
    request.status = reply.status;
    response.writeHead(reply.status, reply.headers).end(reply.body);
  });
  const host = await listening(server, { port });
  return { requests, host, url: `${tls ? "https" : "http"}://${host}` };
}

/** A bench whose record is its data, or `[data, ...values]`, and whose `logs` have no levels. */
export function openSink(plugin, config) {
  const bench = benchOf(plugin, config);
  const itemsOf = (records) =>
    bench.itemsOf(records.map((record) => [record].flat()).map(([data, ...values]) => ({ data, values })));
  return {
    get logs() {
      return bench.logs.map((line) => line.replace(/^\w+ /, ""));
    },
    /** One attempt. */
    send: (...records) => bench.courier.sink.send(itemsOf(records), bench.signal),
    /** As many as it takes. It gives the reasons of the dead letters, by their record's index. */
    async deliver(...records) {
      const items = itemsOf(records);
      const refusals = await bench.courier.deliver(items);
      return Object.fromEntries(refusals.map(({ item, reason }) => [items.indexOf(item), reason]));
    },
  };
}
