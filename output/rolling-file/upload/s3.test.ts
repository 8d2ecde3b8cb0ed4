import { createHash, randomBytes } from "node:crypto";
import http from "node:http";
import S3rver from "s3rver";
import { expect, onTestFinished, test } from "vitest";
import { until, workspace } from "../../../test/support/host.ts";
import { RollingWorker } from "../../../test/support/rolling-file.ts";
import { freePort } from "../../../test/support/server.ts";
import { serveUnreliably } from "../../../test/support/unreliable-server.ts";

process.env.AWS_EC2_METADATA_DISABLED = "true";

const md5 = (bytes) => createHash("md5").update(bytes).digest("base64");
const fault = (status, code) => ({ status, body: `<Error><Code>${code}</Code><Message>It is so.</Message></Error>` });

/** s3rver, behind a front that adds what it lacks: it checks Content-MD5 and heeds If-None-Match. */
async function bucket(port) {
  const directory = workspace().folder;
  const s3rver = new S3rver({
    address: "127.0.0.1",
    port: 0,
    silent: true,
    directory,
    configureBuckets: [{ name: "logs" }],
  });
  const base = `http://127.0.0.1:${(await s3rver.run()).port}`;
  onTestFinished(() => s3rver.close());
  const server = await serveUnreliably(
    async ({ method, url, headers, body }) => {
      if (method === "PUT" && headers["content-md5"] !== md5(body)) return fault(400, "BadDigest");
      if (headers["if-none-match"] === "*" && (await fetch(base + url.pathname, { method: "HEAD" })).ok) {
        return fault(412, "PreconditionFailed");
      }
      const reply = await new Promise((resolve, reject) => {
        const options = { method, headers, agent: false };
        http
          .request(base + url.pathname + url.search, options, resolve)
          .on("error", reject)
          .end(body);
      });
      return { status: reply.statusCode, headers: reply.headers, body: Buffer.concat(await reply.toArray()) };
    },
    { port },
  );
  return Object.assign(server, {
    put: (key, body) => fetch(`${base}/logs/${key}`, { method: "PUT", body }),
    async objects() {
      const keys = [...(await (await fetch(`${base}/logs`)).text()).matchAll(/<Key>(.*?)</g)].map((match) => match[1]);
      const read = async (key) => Buffer.from(await (await fetch(`${base}/logs/${encodeURI(key)}`)).arrayBuffer());
      return new Map(await Promise.all(keys.map(async (key) => [key, await read(key)])));
    },
    async texts() {
      return [...(await this.objects())].map(([key, bytes]) => `${key.replace(/-\w{8}\./, "-ID.")} ${bytes}`).sort();
    },
  });
}

function workerFor(endpoint, more = {}, upload = {}) {
  const keys = { region: "us-east-1", access_key_id: "S3RVER", secret_access_key: "S3RVER" };
  const s3 = { bucket: "logs", prefix: "/web/", part_size: "5MiB", endpoint, ...keys };
  return new RollingWorker({ path: "a.log", ...more, upload: { s3, ...upload } });
}

const uploaded = (worker) => until(() => worker.visible().length === 0, `an upload:\n${worker.logs.join("\n")}`);

test("files become objects below the prefix, and one name never overwrites another", async () => {
  const s3 = await bucket();
  await s3.put("web/a%252Fb/é.log", "a stranger's\n");
  const worker = workerFor(s3.url, { path: "{{.Field0}}/é.log", fields: "Type" });
  for (const record of [
    ["one", "a/b"],
    ["two", "c"],
    ["two", "c"],
  ])
    await worker.deliver([record], "end");
  expect(await s3.texts()).toEqual([
    "web/a%2Fb/é-000000-ID.log one\n",
    "web/a%2Fb/é.log a stranger's\n",
    "web/c/é-000002-ID.log two\n",
    "web/c/é.log two\n",
  ]);
  expect([worker.visible(), worker.logs]).toEqual([[], []]);
});

test("a service that is down, silent, failing or cuts the connection gets each file once", async () => {
  const port = await freePort();
  const worker = workerFor(`http://127.0.0.1:${port}`, { rotate_size: 1 }, { timeout: "1s" });
  await worker.deliver(["one"]);
  await until(() => worker.logs.some((line) => line.includes("the connection was refused")));
  worker.restart();
  const s3 = await bucket(port);
  for (const mishap of ["hang", "cut", fault(503, "SlowDown"), fault(403, "AccessDenied"), "lose the reply"]) {
    s3.plan(/^PUT/, mishap);
  }
  await worker.tend();
  await uploaded(worker);
  expect(await s3.texts()).toEqual(["web/a.log one\n"]);
  for (const cause of ["upload.timeout", "was cut", "503 SlowDown: It is so.", "403 AccessDenied"]) {
    expect(worker.logs.join("\n")).toContain(cause);
  }
});

test("a large file goes in parts, and resumes after a restart where it was", async () => {
  const s3 = await bucket();
  const bytes = randomBytes(11 << 20);
  const worker = workerFor(s3.url, { rotate_size: 1 });
  s3.plan(/partNumber=2/, "hang");
  await worker.deliver([bytes]);
  await until(() => s3.seen.some((request) => request.includes("partNumber=2")));
  await worker.commit();
  worker.restart();
  s3.plan(/partNumber=3/, "cut");
  s3.plan(/^POST.*uploadId/, "lose the reply");
  await worker.tend();
  await uploaded(worker);
  expect(s3.seen.join().match(/(?<=partNumber=)\d/g)).toEqual(["1", "2", "2", "3", "3"]);
  expect([...(await s3.objects())].map(([key, found]) => [key, md5(found)])).toEqual([["web/a.log", md5(bytes)]]);
});

test("an upload whose parts the service has lost starts over", async () => {
  const s3 = await bucket();
  const bytes = randomBytes(6 << 20);
  const worker = workerFor(s3.url, { rotate_size: 1 });
  s3.plan(/partNumber=2/, fault(404, "NoSuchUpload"));
  await worker.deliver([bytes]);
  await uploaded(worker);
  expect(s3.seen.join().match(/(?<=partNumber=)\d/g)).toEqual(["1", "2", "1", "2"]);
  expect(md5((await s3.objects()).get("web/a.log"))).toBe(md5(bytes));
});

test("it overwrites nothing without the right to read, and works without conditional writes", async () => {
  const s3 = await bucket();
  await s3.put("web/a.log", "a stranger's\n");
  const worker = workerFor(s3.url);
  for (let count = 0; count < 3; count++) s3.plan(/^HEAD/, { status: 403 });
  await worker.deliver(["one"], "end");
  s3.plan(/^PUT/, fault(501, "NotImplemented"));
  await worker.deliver(["two"], "end");
  expect(await s3.texts()).toEqual([
    "web/a-000000-ID.log one\n",
    "web/a-000001-ID.log two\n",
    "web/a.log a stranger's\n",
  ]);
});
