/** A stand-in for the server of an HTTP output, and a way to send to it without a host. */
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { onTestFinished } from "vitest";
import { NO_BATCHING } from "../../output/batching.ts";
import { Courier } from "../../output/courier.ts";
import { MetricSet } from "../../sandbox-api/metrics/metric-set.ts";
import { validate } from "../../sandbox-api/spec/validate.ts";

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
  await once(server.listen(port, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const host = `127.0.0.1:${server.address().port}`;
  return { requests, host, url: `${tls ? "https" : "http"}://${host}` };
}

/** Opens a sink as the stage would. A record is its data, or `[data, ...values]`. */
export function openSink(plugin, config) {
  const { values: options, problems } = validate(plugin.spec.options, config);
  if (problems.length > 0) throw new Error(problems[0].message);
  plugin.check(options);
  const logs = [];
  const log = (_level, text) => logs.push(text);
  const sink = plugin.open(options, { log });
  const halting = new AbortController();
  onTestFinished(() => {
    halting.abort();
    sink.close();
  });
  const courier = new Courier(sink, {
    metrics: new MetricSet().metrics,
    batching: { ...NO_BATCHING, ...options },
    retries: { delay: 0.001, max_delay: 0.01, max_jitter: 0 },
    log,
    halting: halting.signal,
    parting: halting.signal,
  });
  const itemsOf = (records) =>
    records.map((record, sequence) => {
      const [data, ...values] = [record].flat();
      return { data, values, size: data.length, sequence, part: 0 };
    });
  return {
    logs,
    /** One attempt. */
    send: (...records) => sink.send(itemsOf(records), halting.signal),
    /** As many as it takes. It gives the reasons of the dead letters, by their record's index. */
    async deliver(...records) {
      const refusals = await courier.deliver(itemsOf(records));
      return Object.fromEntries(refusals.map(({ item, reason }) => [item.sequence, reason]));
    },
  };
}
