import { expect, test } from "vitest";
import { retryAfterMs } from "../../host/net/retry-after.ts";
import { writeCertificates } from "../../test/support/certificates.ts";
import { workspace } from "../../test/support/host.ts";
import { openSink, receiver } from "../../test/support/http-receiver.ts";
import { Refused, RetryAfter } from "../sink.ts";
import * as plugin from "./http.ts";

const failureOf = (promise) => promise.then(expect.unreachable, (error) => error);

test("a webhook gets each record by itself, with its id, over one connection", async () => {
  const { url, requests } = await receiver();
  const sink = openSink(plugin, { url: `${url}/hook?a=1`, bearer_token: "token", headers: { "X-Team": "ops" } });
  await sink.deliver(["{}", "id-1"], ["[]", "id-2"]);
  const headers = { authorization: "Bearer token", "x-team": "ops", "content-type": "application/json" };
  expect(requests).toMatchObject([
    { method: "POST", url: "/hook?a=1", text: "{}", headers: { ...headers, "idempotency-key": "id-1" } },
    { text: "[]", headers: { "idempotency-key": "id-2" }, port: requests[0].port },
  ]);
});

test("batches go as lines or as an array, with gzip and basic authentication", async () => {
  const { url, host, requests } = await receiver();
  const lines = { url, format: "lines", compression: "gzip", username: "me", password: "p@ss%é" };
  await openSink(plugin, lines).deliver("a", "é\n");
  const array = { url: `http://me:p%40ss%25é@${host}`, format: "json_array", method: "PUT", content_type: "text/x" };
  await openSink(plugin, array).deliver("1", '{"a":2}');
  const authorization = `Basic ${Buffer.from("me:p@ss%é").toString("base64")}`;
  expect(requests).toMatchObject([
    { text: "a\né\n", headers: { authorization, "content-encoding": "gzip", "content-type": "application/x-ndjson" } },
    { text: '[1,{"a":2}]', method: "PUT", headers: { authorization, "content-type": "text/x" } },
  ]);
});

test("only a status that blames the body refuses it, and no redirect is followed", async () => {
  const { url, requests } = await receiver(({ text }) => ({ status: Number(text), headers: { location: "/other" } }));
  const sink = openSink(plugin, { url });
  const statuses = [301, 307, 400, 401, 403, 404, 405, 408, 409, 413, 415, 422, 429, 500, 503];
  const refused = [];
  for (const status of statuses) if ((await failureOf(sink.send(`${status}`))) instanceof Refused) refused.push(status);
  expect(refused).toEqual([400, 409, 413, 422]);
  expect(requests.map((request) => request.url)).toEqual(statuses.map(() => "/"));
});

test("Retry-After is read as seconds and as a date", async () => {
  const { url } = await receiver(() => ({ status: 429, headers: { "retry-after": "7" } }));
  const failure = await failureOf(openSink(plugin, { url }).send("a"));
  expect([failure.constructor, failure.delayMs]).toEqual([RetryAfter, 7000]);
  const dates = ["Tue, 05 Mar 2024 10:00:09 GMT", "Tuesday, 05-Mar-24 10:00:09 GMT", "Tue Mar  5 10:00:09 2024"];
  const headers = [...dates, "Tue, 05 Mar 2024 09:00:00 GMT", "-1", "Soon", undefined];
  const delays = headers.map((header) => retryAfterMs(header, Date.parse("2024-03-05T10:00:00Z")));
  expect(delays).toEqual([9000, 9000, 9000, 0, undefined, undefined, undefined]);
});

test("a reply without end is not read to its end", async () => {
  const { url } = await receiver(({ text }, response) => {
    const more = () => response.write(Buffer.alloc(1 << 16, "x"));
    response.writeHead(Number(text)).on("drain", more);
    more();
    return false;
  });
  const sink = openSink(plugin, { url });
  await sink.send("200");
  await expect(sink.send("500")).rejects.toThrow(/answered 500 Internal Server Error$/);
});

test("a server that repeats a request's secrets gets none of them into the error", async () => {
  const { host } = await receiver(({ url, headers, text }) => {
    const basic = Buffer.from(headers.authorization.slice(6), "base64").toString();
    const words = JSON.stringify([headers.authorization, basic, url, headers["x-key"].slice(4)]);
    return { status: 401, body: " .".repeat(Number(text)) + words };
  });
  const url = `http://me:SECRET%22a@${host}/hooks/SECRET-b?key=SECRET-c`;
  const sink = openSink(plugin, { url, headers: { "x-key": "key SECRET-d" } });
  const { message } = await failureOf(sink.send("0"));
  expect(message).toBe(`http://${host} answered 401 Unauthorized: ["***","me:***","/hooks/***?key=***","***"]`);
  expect((await failureOf(sink.send("143"))).message).toMatch(/\. \.\["\*\*\*","me:\*\*\*"…$/);
});

test("a server's certificate is checked, and ours is shown", async (context) => {
  const space = workspace();
  writeCertificates(context, space);
  const [cert, key, ca] = ["server.pem", "server.key", "ca.pem"].map((name) => space.read(name));
  const { url, requests } = await receiver(undefined, { tls: { cert, key, ca, requestCert: true } });
  const ours = { cert_file: space.path("client.pem"), key_file: space.path("client.key") };
  const send = (tls) => openSink(plugin, { url, tls }).send("a");
  await expect(send(ours)).rejects.toThrow("certificate");
  await expect(send({ ca_file: space.path("ca.pem") })).rejects.toThrow(url);
  expect(requests).toEqual([]);
  await send({ ...ours, ca_file: space.path("ca.pem") });
  expect(requests).toHaveLength(1);
});

test.each([
  [{ url: "127.0.0.1:1/SECRET" }, "must be a URL"],
  [{ bearer_token: "SECRET\n" }, "bearer_token has a character"],
  [{ bearer_token: "SECRET", headers: { Authorization: "SECRET" } }, "give one"],
  [{ password: "SECRET" }, "needs a username"],
  [{ headers: { "Content-Length": "1" } }, "cannot be set"],
  [{ tls: {} }, "use https://"],
])("%j is a fault of the config, which shows no secret", (config, words) => {
  const open = () => openSink(plugin, { url: "http://127.0.0.1:1", ...config });
  expect(open).toThrow(words);
  expect(open).not.toThrow("SECRET");
});
