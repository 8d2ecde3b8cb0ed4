import fs from "node:fs";
import http from "node:http";
import zlib from "node:zlib";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Backoff } from "../../host/stage/backoff.ts";
import { writeCertificates } from "../../test/support/certificates.ts";
import { steadyClock } from "../../test/support/clock.ts";
import { until, workspace } from "../../test/support/host.ts";
import { firstDifference, MemoryInput, numbered } from "../../test/support/memory-intake.ts";
import { listening } from "../../test/support/receivers.ts";
import { serveUnreliably } from "../../test/support/unreliable-server.ts";
import * as list from "./list.ts";

const BIG = numbered("line", 60_000);

describe("local files", () => {
  test("paths, globs, folders and manifests are read in order, each file once", async () => {
    const space = workspace({
      "z.log": "z",
      "in [1]/10.log.gz": zlib.gzipSync("ten\n"),
      "in [1]/9.log.zst": zlib.zstdCompressSync("nine\n"),
      "in [1]/deep/a.log": "deep\n",
      "in [1]/notes.txt": "no\n",
      "in [1]/.open.log": "no\n",
      "m1.csv": "m1\n",
      "m2.csv": "m2\n",
    });
    space.write({
      inner: zlib.gzipSync(space.path("m*.csv")),
      outer: `# a comment\n\n@${space.path("inner")}\r\nfile://${space.path("z.log")}\n`,
    });
    fs.utimesSync(space.path("z.log"), 0, new Date("2024-03-05T10:00:00Z"));
    const files = [space.path("z.log"), `@${space.path("in [1]")}`, `@${space.path("outer")}`];
    const input = new MemoryInput(list, { files, match_path: "\\.log" });
    expect(await input.batch()).toEqual(["z", "nine", "ten", "deep", "m1", "m2"]);
    expect(input.facts[0]).toEqual({ url: space.path("z.log"), last_modified: "2024-03-05T10:00:00.000Z" });
    expect(await input.batch()).toEqual([]);
  });

  test("each tick reads what is new, longer or replaced, and forgets what has left its folder", async () => {
    const space = workspace({ "in/a": "a1\n", "in/b": "b1\n", "in/c": "c1\n" });
    const input = new MemoryInput(list, { files: space.path("in") }, { tickerInterval: 0.01 });
    await input.start().upTo("c1");
    space.append("in/a", "a2\n");
    space.write({ "in/b": "other\n", "in/d": "d1\n" });
    fs.rmSync(space.path("in/c"));
    await until(() => input.records.length >= 6 && !input.saved.has(space.path("in/c")));
    expect(input.records.toSorted()).toEqual(["a1", "a2", "b1", "c1", "d1", "other"]);
  });

  test("what is missing, damaged, circular or in data_path fails a batch run once the rest is read", async () => {
    const space = workspace({ "cut.gz": zlib.gzipSync("one\ntw").subarray(0, -2), "data/x": "no\n", good: "good\n" });
    space.write({ loop: `@${space.path("loop")}\n` });
    const files = [...["gone", "cut.gz", "data/x", "data"].map((name) => space.path(name)), `@${space.path("loop")}`];
    const input = new MemoryInput(list, { files: [...files, space.path("good")] }, { dataPath: space.path("data") });
    await expect(input.batch()).rejects.toThrow(/gone: no such file.*cut short.*in data_path.*names itself/);
    expect(input.records).toEqual(["one", "good"]);
  });

  test.each([
    [{ files: "ftp://127.0.0.1/a" }, "ftp URLs are not read"],
    [{ files: "s3:///a" }, "must name a bucket"],
    [{ files: "http://" }, "no valid http URL"],
    [{ files: "-" }, "standard input"],
    [{ files: "a", match_path: "(" }, "Invalid regular expression"],
    [{ files: "a", headers: { a: "x\ny" } }, "Invalid character"],
  ])("%j is refused", (options, cause) => {
    expect(() => new MemoryInput(list, options)).toThrow(cause);
  });
});

describe("http", () => {
  /** Serves `body` at any path. Each of `mishaps` spoils one reply, part of the way through. */
  async function serveBody(body, mishaps, heedsRanges) {
    const starts = [];
    const server = http.createServer((request, response) => {
      const start = heedsRanges ? Number(/\d+/.exec(request.headers.range ?? "0")) : 0;
      const rest = body.subarray(start);
      starts.push(start);
      const range = start > 0 && { "content-range": `bytes ${start}-${body.length - 1}/${body.length}` };
      response.writeHead(range ? 206 : 200, { "content-length": rest.length, etag: '"1"', ...range });
      const mishap = mishaps.shift();
      if (!mishap) response.end(rest);
      else response.write(rest.subarray(0, rest.length * 0.7), () => mishap === "cut" && request.socket.end());
    });
    return { url: `http://${await listening(server)}/a`, starts };
  }

  test.each([
    ["plain data from a server with ranges", Buffer.from, true, "stall"],
    ["plain data from a server without", Buffer.from, false, "cut"],
    ["gzip", zlib.gzipSync, true, "cut"],
  ])("%s is resumed inside when the reply breaks off", async (name, pack, heedsRanges, mishap) => {
    steadyClock();
    const { url, starts } = await serveBody(pack(BIG.text), [mishap], heedsRanges);
    const input = new MemoryInput(list, { files: url, timeout: mishap === "stall" ? "1s" : "30s" });
    expect(firstDifference(await input.batch(), BIG.lines)).toBeUndefined();
    expect(starts.at(-1) > 0).toBe(name.endsWith("with ranges"));
    expect(input.logs).toEqual([expect.stringMatching(mishap === "cut" ? /was cut/ : /no answer within timeout/)]);
    expect(await input.batch()).toEqual([]);
  });

  test("an object without a version is not repeated, and one that is replaced is read from its start", async () => {
    let body = BIG.text;
    const server = await serveUnreliably(({ headers }) =>
      headers.range && body.length < BIG.text.length ? { status: 416 } : { status: 200, body },
    );
    const input = new MemoryInput(list, { files: `${server.url}/a` });
    expect(await input.batch()).toHaveLength(BIG.lines.length);
    expect(await input.batch()).toEqual([]);
    body = numbered("line", 100).text;
    expect(await input.batch()).toEqual(BIG.lines.slice(0, 100));
  });

  test("a busy server is asked again, a refusal spoils one entry, and a server that stays down ends the run", async () => {
    // The waits are asked for, and not sat through.
    const waits = vi.spyOn(Backoff.prototype, "wait").mockImplementation(async function () {
      this.nextDelayMs();
    });
    onTestFinished(() => waits.mockRestore());
    const server = await serveUnreliably(({ url }) =>
      url.pathname === "/down" ? { status: 500 } : { status: 200, body: url.pathname },
    );
    server.plan(/\/a/, { status: 429, headers: { "retry-after": "1" } });
    server.plan(/\/a/, "lose the reply");
    server.plan(/\/b/, { status: 404 });
    const input = new MemoryInput(list, { files: ["a", "b", "c"].map((name) => `${server.url}/${name}`) });
    await expect(input.batch()).rejects.toThrow(/^cannot read http.*\/b: the server answered 404 Not Found$/);
    expect([input.records, waits.mock.calls[0][1]]).toEqual([["/a", "/c"], 1000]);
    input.values.files = [`${server.url}/down`, `${server.url}/b`];
    await expect(input.batch()).rejects.toThrow(/down: the server answered 500/);
    expect(server.seen.slice(-8)).toEqual(["GET /c", ...Array(7).fill("GET /down")]);
  });

  test("a manifest's entries start at its URL, and it gets no local file and no secret for another server", async () => {
    const space = workspace({ private: "no\n" });
    const echo = ({ url, headers }) => ({
      status: 200,
      body: `${url.pathname} ${headers["x-key"]} ${!!headers.authorization}`,
    });
    const other = await serveUnreliably(echo);
    const manifest = ["a?day=1&X-Amz-Signature=hush", "/moved", `${other.url}/b`, `file://${space.path("private")}`];
    const server = await serveUnreliably(echo);
    server.plan(/manifest/, { status: 200, body: manifest.join("\n") });
    server.plan(/moved/, { status: 302, headers: { location: `${other.url}/new` } });
    const files = `@${server.url.replace("//", "//me:hush@")}/logs/manifest`;
    const input = new MemoryInput(list, { files, headers: { "x-key": "k" } });
    await expect(input.batch()).rejects.toThrow(
      new Error(`cannot read ${server.url}/logs/manifest: a manifest from a server may not name local files`),
    );
    expect(input.records).toEqual(["/logs/a k true", "/new undefined false", "/b undefined false"]);
    expect(input.facts[0].url).toBe(`${server.url}/logs/a?day=1`);
    expect(JSON.stringify([input.facts, input.logs, [...input.saved]])).not.toContain("hush");
  });

  test("https trusts the given authority, and a stop does not wait for a silent server", async (context) => {
    const space = workspace();
    writeCertificates(context, space);
    const tls = { cert: space.read("server.pem"), key: space.read("server.key") };
    const headers = { "last-modified": "Tue, 05 Mar 2024 10:00:00 GMT" };
    const server = await serveUnreliably(() => ({ status: 200, headers, body: "one\n" }), { tls });
    server.plan(/silent/, "hang");
    const files = [`${server.url}/a`, `${server.url}/silent`];
    const input = new MemoryInput(list, { files, timeout: "1h", tls: { ca_file: space.path("ca.pem") } }).start();
    await until(() => server.seen.length === 2);
    await input.stop();
    expect([input.facts, input.logs]).toEqual([[{ url: files[0], last_modified: "2024-03-05T10:00:00.000Z" }], []]);
  });
});
