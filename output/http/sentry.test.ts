import { expect, test } from "vitest";
import { openSink, receiver } from "../../test/support/http-receiver.ts";
import { RetryAfter } from "../sink.ts";
import * as plugin from "./sentry.ts";

const keyOf = ({ headers }) => /sentry_key=([\w-]+)/.exec(headers["x-sentry-auth"])[1];

test("a message's own DSN is used only if its host is allowed, and is never shown", async () => {
  const answer = (request) => (keyOf(request) === "revoked" ? { status: 403, body: "bad key revoked" } : 200);
  const [allowed, other] = [await receiver(answer), await receiver()];
  const { host, url } = allowed;
  const dead = await openSink(plugin, { dsn: `http://ours@${host}/1`, allowed_hosts: [host] }).deliver(
    "plain",
    ["own", `http://theirs:old-secret@${host}/sentry/2`],
    ["elsewhere", `http://theirs@${other.host}/2`],
    ["no key", `http://${host}/2`],
    ["no text", 7],
    ["revoked", `http://revoked@${host}/3`],
  );
  expect(allowed.requests.map((request) => `${request.text} ${request.url} ${keyOf(request)}`)).toEqual([
    "plain /api/1/envelope/ ours",
    "own /sentry/api/2/envelope/ theirs",
    "revoked /api/3/envelope/ revoked",
  ]);
  expect(other.requests).toEqual([]);
  const malformed = 'Fields[dsn] is not like "https://KEY@HOST/PROJECT"';
  expect(dead).toEqual({
    2: `the host of Fields[dsn], ${other.host}, is not in allowed_hosts`,
    3: malformed,
    4: malformed,
    5: `${url} answered 403 Forbidden: bad key ***`,
  });
});

test("a wrong key in the config makes no dead letter", async () => {
  const statuses = [403, 200];
  const { host, requests } = await receiver(() => statuses.shift());
  expect(await openSink(plugin, { dsn: `http://ours@${host}/1` }).deliver("a")).toEqual({});
  expect(requests).toHaveLength(2);
});

test.each([
  [429, { "x-sentry-rate-limits": "900:transaction:key, 120:default;error:org, 30::key", "retry-after": "900" }, 120],
  [200, { "x-sentry-rate-limits": "300::organization" }, 300],
  [429, { "retry-after": "180" }, 180],
  [429, {}, 60],
])("after %i with %j nothing is sent to that project for %i s", async (status, headers, seconds) => {
  const { host, requests } = await receiver(({ url }) => (url.includes("/1/") ? { status, headers } : 200));
  const sink = openSink(plugin, { dsn: `http://ours@${host}/1`, allowed_hosts: [host] });
  const first = await sink.send("a").catch((error) => error);
  expect(first?.delayMs).toBe(status === 429 ? seconds * 1000 : undefined);
  const second = await sink.send("b").catch((error) => error);
  expect([second.constructor, Math.ceil(second.delayMs / 60_000) * 60]).toEqual([RetryAfter, seconds]);
  await sink.send(["c", `http://theirs@${host}/2`]);
  expect(requests.map(({ text }) => text)).toEqual(["a", "c"]);
});

test("a limit on other kinds of data holds no event back", async () => {
  const { host } = await receiver(() => ({ headers: { "x-sentry-rate-limits": "900:transaction;session:key" } }));
  const sink = openSink(plugin, { dsn: `http://ours@${host}/1` });
  await sink.send("a");
  await expect(sink.send("b")).resolves.toBeUndefined();
});

test("a config needs a sound DSN or allow-list", () => {
  expect(() => openSink(plugin, {})).toThrow("give a dsn");
  expect(() => openSink(plugin, { dsn: "https://key@127.0.0.1" })).toThrow("dsn must be like");
  expect(() => openSink(plugin, { allowed_hosts: ["https://127.0.0.1"] })).toThrow("host:port");
});
