/** The listener's limits, with a journal whose commits the test holds back. test/http-input.test.ts has the real one. */
import { once } from "node:events";
import net from "node:net";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { Framer } from "../../host/intake/framer.ts";
import { until } from "../../test/support/host.ts";
import { optionsOf } from "../../test/support/options.ts";
import * as http from "./http.ts";

const httpOptions = (options) => optionsOf(http, { address: "127.0.0.1:0", ...options });

async function listener(options = {}) {
  const halting = new AbortController();
  const { promise: listening, resolve } = Promise.withResolvers();
  const intake = {
    signal: halting.signal,
    stored: [],
    drops: [],
    log: (_level, text) => resolve(Number(text.split(":").at(-1))),
    drop: (reason) => intake.drops.push(reason),
    framer: () => new Framer({ splitter: { type: "lines" }, encoding: "auto", maxRecordSize: 1 << 20 }),
    async commitWhole(chunks) {
      intake.stored.push(chunks.flatMap((records) => records.blocks ?? records).join(""));
      await intake.commit;
    },
  };
  const done = http.run(httpOptions(options), intake);
  onTestFinished(() => halting.abort());
  const port = await listening;
  const post = (body, headers) => fetch(`http://127.0.0.1:${port}`, { method: "POST", body, headers, duplex: "half" });
  const connect = async (text = "") => {
    const socket = net.connect(port, "127.0.0.1").on("error", () => {});
    const peer = { socket, heard: "", closed: new Promise((resolve) => socket.on("close", resolve)) };
    socket.on("data", (data) => {
      peer.heard += data;
    });
    await once(socket, "connect");
    socket.write(text);
    return peer;
  };
  return { intake, post, connect, halting, done };
}

const head = (length, more = "") => `POST / HTTP/1.1\r\nHost: x\r\nContent-Length: ${length}\r\n${more}\r\n`;
const GZIP = { "content-encoding": "gzip" };

test("a body that is too large, however it comes, or broken, is refused and none of it is stored", async () => {
  const { intake, post } = await listener({ max_body_size: "600KiB" });
  const large = "a long enough line\n".repeat(40_000);
  const answers = [
    await post(large),
    await post(new Blob([large]).stream()),
    await post(gzipSync(large), GZIP),
    await post("a\n".repeat(250_001)),
    await post(gzipSync("a\nb\n").subarray(0, -4), GZIP),
    await post('[{"a":1},{"a"', { "content-type": "application/json" }),
    await post("a\n", { "content-encoding": "br" }),
  ];
  expect(answers.map(({ status }) => status)).toEqual([413, 413, 413, 413, 400, 400, 415]);
  expect(await answers[2].text()).toContain("max_body_size (600 KiB)");
  expect((await post(Buffer.concat([gzipSync("a\n"), gzipSync("b\n")]), GZIP)).status).toBe(204);
  expect(intake.stored).toEqual(["a\nb\n"]);
});

test("a request that is cut short stores nothing, and frees what it held", async () => {
  const { intake, post, connect } = await listener({ max_buffer_size: 1 });
  const { socket } = await connect(`${head(100)}first\nsecond\n`);
  await until(async () => (await post("")).status === 429);
  socket.destroy();
  await until(async () => (await post("whole\n")).status === 204);
  expect(intake.stored.filter(Boolean)).toEqual(["whole\n"]);
});

test("senders are told to come back while commits lag or the journal is full", async () => {
  const { intake, post } = await listener({ max_buffer_size: "100KiB" });
  const commit = Promise.withResolvers();
  intake.commit = commit.promise;
  const body = `${"x".repeat(60_000)}\n`;
  const first = post(body);
  await until(() => intake.stored.length === 1);
  const second = await post(body);
  commit.resolve();
  expect((await first).status).toBe(204);
  intake.isFull = true;
  const third = await post("a\n");
  expect([second, third].map(({ status, headers }) => `${status} ${headers.get("retry-after")}`)).toEqual([
    "429 1",
    "503 1",
  ]);
  expect(intake.stored).toHaveLength(1);
});

test("a sender that asks first is refused before it sends its body", async () => {
  const { connect } = await listener({ bearer_token: ["old", "new"] });
  const asking = (token) => connect(head(2, `Expect: 100-continue\r\nAuthorization: Bearer ${token}\r\n`));
  const peers = await Promise.all(["old", "new", "ne", "newer", ""].map(asking));
  await until(() => peers.every(({ heard }) => heard));
  expect(peers.map(({ heard }) => heard.split(" ")[1])).toEqual(["100", "100", "401", "401", "401"]);
});

test("silent and surplus connections are closed, but not one that waits for its commit", async () => {
  const { intake, connect } = await listener({ idle_timeout: "500ms", max_connections: 2 });
  const commit = Promise.withResolvers();
  intake.commit = commit.promise;
  const waiting = await connect(`${head(2)}a\n`);
  await until(() => intake.stored.length === 1);
  const [silent, surplus] = await Promise.all([connect(head(2)), connect()]);
  await Promise.all([silent.closed, surplus.closed]);
  expect(intake.drops).toEqual(["connections beyond max_connections"]);
  commit.resolve();
  await waiting.closed;
  expect(waiting.heard).toMatch(/^HTTP\/1.1 204/);
});

test("a request that takes too long is ended", async () => {
  const { connect } = await listener({ request_timeout: "50ms" });
  const slow = await connect(`${head(100)}a\n`);
  await slow.closed;
  expect(slow.heard).toMatch(/^HTTP\/1.1 408/);
});

test("at a stop, a request that is being committed gets its answer, and a stalled one holds nothing up", async () => {
  const { intake, connect, halting, done } = await listener();
  const commit = Promise.withResolvers();
  intake.commit = commit.promise;
  const stalled = await connect(`${head(100)}a\n`);
  const waiting = await connect(`${head(2)}b\n`);
  await until(() => intake.stored.length === 1);
  halting.abort();
  setImmediate(commit.resolve);
  await Promise.all([done, stalled.closed, waiting.closed]);
  expect([stalled.heard, waiting.heard.slice(0, 12), intake.stored]).toEqual(["", "HTTP/1.1 204", ["b\n"]]);
});

test("an empty token, as an unset variable gives, is a fault of the config", () => {
  expect(() => httpOptions({ bearer_token: "" })).toThrow("must not be empty");
});
