import http from "node:http";
import https from "node:https";
import { listenHost, parseAddress } from "../../host/net/address.ts";
import { listen } from "../../host/net/listen.ts";
import { SERVER_TLS, serverTls } from "../../host/net/tls.ts";
import { causeOf } from "../../host/user-error.ts";
import { OptionError, type OptionValues, option } from "../../sandbox-api/spec/option.ts";
import { defineInput, type Intake } from "../intake.ts";
import { CONNECTION_OPTIONS } from "../net/connection-server.ts";
import { aborted, isSkipped, PEER_FACTS } from "../net/listener.ts";
import { Losses } from "../net/losses.ts";
import { MAX_RECORDS } from "./body.ts";
import { Receiver } from "./receiver.ts";

export const spec = defineInput({
  name: "http",
  summary: "Takes lines or JSON in the bodies of POST and PUT requests, at any path.",
  details: `A request is answered 204 once all its messages are committed, in one transaction. After any other answer none is
stored; without an answer, all or none are. A record that the decoder rejects becomes an \`error.decode\`, as in any input.

A JSON body holds objects or arrays, indented or not. Each object, and each element of an array, is one record; set
\`decoder_module = "decoders.json"\` to make fields of it. To a decoder that remembers, each request is a source of its own.

| Answer | When |
|---|---|
| 400 | The gzip data, or the JSON's brackets or quotes, are broken |
| 401, 405, 415 | The token, the method or the \`Content-Encoding\` is wrong |
| 413 | The body is over \`max_body_size\`, or has more than ${MAX_RECORDS} records |
| 429, with \`Retry-After\` | Other requests fill \`max_buffer_size\` |
| 503, with \`Retry-After\` | The journal is full, or the host is stopping |`,
  facts: {
    ...PEER_FACTS,
    path: "the request's path, without its query",
    user_agent: "its `User-Agent` header",
  },
  options: {
    address: CONNECTION_OPTIONS.address,
    format: option.choice(
      'How a body is read. `"auto"` is `"json"` where the `Content-Type` says so. A `splitter` of another type than `"lines"` overrides this.',
      ["auto", "lines", "json"],
      { default: "auto" },
    ),
    bearer_token: option.list("A request must show one of these, as `Authorization: Bearer …`.", option.string(""), {
      secret: true,
    }),
    tls: option.record("With this, it speaks HTTPS.", SERVER_TLS),
    max_body_size: option.size("The largest body, both as it is sent and once gzip is undone.", {
      default: "8MiB",
      min: 1,
      max: "32MiB",
    }),
    max_buffer_size: option.size("How much of all requests together is held until their commit.", {
      default: "32MiB",
      min: 1,
      max: "64MiB",
    }),
    max_connections: option.integer("Any more are closed at once.", { default: 1024, min: 1 }),
    idle_timeout: option.duration("A connection that is silent for this long is closed.", {
      default: "60s",
      min: "10ms",
      max: "24h",
    }),
    request_timeout: option.duration("How long a sender may take over one request.", {
      default: "2m",
      min: "10ms",
      max: "24h",
    }),
  },
});

type Options = OptionValues<typeof spec.options>;

/** How often Node looks for requests that are over their time. */
const CHECK_MS = 1000;

export function check({ address, bearer_token, tls }: Options): void {
  parseAddress(address);
  if (tls) serverTls(tls);
  if (bearer_token?.length === 0 || bearer_token?.some((token) => !/^[!-~]+$/.test(token))) {
    throw new OptionError("bearer_token", "bearer_token must not be empty, and must be ASCII without spaces");
  }
}

export async function run(options: Options, intake: Intake<never>): Promise<void> {
  if (isSkipped(intake)) return;
  const losses = new Losses(intake);
  const receiver = new Receiver(options, intake, losses);
  const server = serverFor(options);
  server.on("request", (request, response) => receiver.answer(request, response, false));
  server.on("checkContinue", (request, response) => receiver.answer(request, response, true));
  server.on("drop", () => losses.add("connections beyond max_connections"));
  server.on("tlsClientError", () => losses.add("connections whose TLS handshake failed"));
  intake.log("info", `listening on ${await listen(server, parseAddress(options.address, "address", listenHost()))}`);
  server.on("error", (error) => intake.log("error", `cannot accept a connection: ${causeOf(error)}`));
  await aborted(intake.signal);
  server.close();
  await receiver.finish().finally(() => {
    server.closeAllConnections();
    losses.close();
  });
}

function serverFor({ tls, max_connections, idle_timeout, request_timeout }: Options): http.Server {
  const idleMs = Math.ceil(idle_timeout * 1000);
  const requestMs = Math.ceil(request_timeout * 1000);
  const limits = {
    keepAliveTimeout: idleMs,
    headersTimeout: requestMs,
    requestTimeout: requestMs,
    connectionsCheckingInterval: CHECK_MS,
  };
  const server = tls
    ? https.createServer({ ...limits, ...serverTls(tls), handshakeTimeout: idleMs })
    : http.createServer(limits);
  server.timeout = idleMs;
  server.maxConnections = max_connections;
  return server;
}
