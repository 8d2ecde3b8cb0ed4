import { expect, test } from "vitest";
import { until } from "../../test/support/host.ts";
import { openSink, receiver } from "../../test/support/http-receiver.ts";
import { freePort } from "../../test/support/server.ts";
import * as elasticsearch from "./elasticsearch.ts";
import * as http from "./http.ts";
import * as otlp from "./otlp.ts";
import * as sentry from "./sentry.ts";

const MISHAPS = [
  () => undefined,
  (response) => response.destroy(),
  (response) => response.writeHead(200, { "content-length": 99 }).write("{", () => response.destroy()),
  (response) => response.socket.end("no HTTP\r\n\r\n"),
  (response) => response.writeHead(500).end(),
  (response) => response.writeHead(401).end(),
  (response) => response.writeHead(429, { "retry-after": "0" }).end(),
];

test.each([
  ["http", http, (host) => ({ url: `http://${host}`, format: "lines", batch_size: 2 })],
  ["elasticsearch", elasticsearch, (host) => ({ url: `http://${host}`, batch_size: 2 })],
  ["otlp", otlp, (host) => ({ url: `http://${host}`, batch_size: 2 })],
  ["sentry", sentry, (host) => ({ dsn: `http://key@${host}/1` })],
])(
  "%s loses nothing to a server that is down, hangs, cuts the connection and fails",
  async (_name, plugin, configOf) => {
    const port = await freePort();
    const sink = openSink(plugin, { ...configOf(`127.0.0.1:${port}`), timeout: "300ms" });
    const delivered = sink.deliver(...[..."abcde"].map((letter) => Buffer.from(letter)));
    await until(() => sink.logs.some((line) => line.includes("the connection was refused")));
    const mishaps = [...MISHAPS];
    const answer = ({ text }, response) => {
      if (!text.includes("c") || mishaps.length === 0) {
        return { body: JSON.stringify({ items: [...text].map(() => ({ create: { status: 201 } })) }) };
      }
      mishaps.shift()(response);
      return false;
    };
    const { requests } = await receiver(answer, { port });
    expect(await delivered).toEqual({});
    const taken = requests.filter(({ status }) => status === 200).flatMap(({ text }) => [...text]);
    expect([[...new Set(taken)].join(""), mishaps]).toEqual(["abcde", []]);
  },
);
