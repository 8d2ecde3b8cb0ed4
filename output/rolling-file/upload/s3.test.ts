import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { steadyClock } from "../../../test/support/clock.ts";
import { until } from "../../../test/support/host.ts";
import { RollingWorker } from "../../../test/support/rolling-file.ts";
import { md5, S3_KEYS, s3Fault, serveBucket } from "../../../test/support/s3.ts";
import { freePort } from "../../../test/support/server.ts";

function workerFor(endpoint, more = {}, upload = {}) {
  const s3 = { bucket: "logs", prefix: "/web/", part_size: "5MiB", endpoint, ...S3_KEYS };
  return new RollingWorker({ path: "a.log", ...more, upload: { s3, ...upload } });
}

const uploaded = (worker) => until(() => worker.visible().length === 0, `an upload:\n${worker.logs.join("\n")}`);

test("files become objects below the prefix, and one name never overwrites another", async () => {
  const s3 = await serveBucket();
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
  steadyClock();
  const port = await freePort();
  const worker = workerFor(`http://127.0.0.1:${port}`, { rotate_size: 1 }, { timeout: "1s" });
  await worker.deliver(["one"]);
  await until(() => worker.logs.some((line) => line.includes("the connection was refused")));
  worker.restart();
  const s3 = await serveBucket({ port });
  for (const mishap of ["hang", "cut", s3Fault(503, "SlowDown"), s3Fault(403, "AccessDenied"), "lose the reply"]) {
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
  const s3 = await serveBucket();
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
  const s3 = await serveBucket();
  const bytes = randomBytes(6 << 20);
  const worker = workerFor(s3.url, { rotate_size: 1 });
  s3.plan(/partNumber=2/, s3Fault(404, "NoSuchUpload"));
  await worker.deliver([bytes]);
  await uploaded(worker);
  expect(s3.seen.join().match(/(?<=partNumber=)\d/g)).toEqual(["1", "2", "1", "2"]);
  expect(md5((await s3.objects()).get("web/a.log"))).toBe(md5(bytes));
});

test("it overwrites nothing without the right to read, and works without conditional writes", async () => {
  const s3 = await serveBucket();
  await s3.put("web/a.log", "a stranger's\n");
  const worker = workerFor(s3.url);
  for (let count = 0; count < 3; count++) s3.plan(/^HEAD/, { status: 403 });
  await worker.deliver(["one"], "end");
  s3.plan(/^PUT/, s3Fault(501, "NotImplemented"));
  await worker.deliver(["two"], "end");
  expect(await s3.texts()).toEqual([
    "web/a-000000-ID.log one\n",
    "web/a-000001-ID.log two\n",
    "web/a.log a stranger's\n",
  ]);
});
