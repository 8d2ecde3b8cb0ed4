import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { secretsIn } from "../../../host/plan/secrets.ts";
import { writeCertificates } from "../../../test/support/certificates.ts";
import { steadyClock } from "../../../test/support/clock.ts";
import { until, workspace } from "../../../test/support/host.ts";
import { RollingWorker } from "../../../test/support/rolling-file.ts";
import { freePort } from "../../../test/support/server.ts";
import { serveUnreliably } from "../../../test/support/unreliable-server.ts";
import { spec } from "../rolling-file.ts";

const TOKEN = "dummy-delegation-token";
const json = (value, status = 200) => ({ status, body: JSON.stringify(value) });
const fault = (status, exception) => json({ RemoteException: { exception, message: "It is so.\n\tat Stack" } }, status);

/** A name node and a data node that answer as the manual of WebHDFS says. */
async function cluster({ tls, dataTls = tls } = {}) {
  const files = new Map();
  const pathOf = (url) => decodeURIComponent(url.pathname).replace(/^\/webhdfs\/v1(?=\/)/, "");
  const dataNode = await serveUnreliably(
    ({ url, body }) => {
      if (files.has(pathOf(url)) && url.searchParams.get("overwrite") !== "true")
        return fault(403, "FileAlreadyExistsException");
      files.set(pathOf(url), { body, modificationTime: 1 });
      return { status: 201 };
    },
    { tls: dataTls },
  );
  const nameNode = await serveUnreliably(
    ({ method, url, body }) => {
      const { op, destination, modificationtime, delegation, "user.name": user } = Object.fromEntries(url.searchParams);
      const file = files.get(pathOf(url));
      if (user !== "etl" && delegation !== TOKEN) return fault(401, "SecurityException");
      if (body.length > 0 || (method === "GET") !== (op === "GETFILESTATUS"))
        return fault(400, "IllegalArgumentException");
      if (op === "CREATE") return { status: 307, headers: { location: dataNode.url + url.pathname + url.search } };
      if (op === "RENAME") {
        if (!file || files.has(destination)) return json({ boolean: false });
        return json({ boolean: files.set(destination, file).delete(pathOf(url)) });
      }
      if (!file) return fault(404, "FileNotFoundException");
      if (op === "GETFILESTATUS")
        return json({ FileStatus: { length: file.body.length, modificationTime: file.modificationTime } });
      if (op !== "SETTIMES") return fault(400, "IllegalArgumentException");
      file.modificationTime = Number(modificationtime);
      return { status: 200 };
    },
    { tls },
  );
  return { files, nameNode, dataNode };
}

test("files appear under their names, and a stranger's of the same name and length stays", async () => {
  const { files, nameNode } = await cluster();
  files.set("/my logs/a%2Fb/é.log", { body: "its\n", modificationTime: 5 });
  const hdfs = { url: nameNode.url, folder: "/my logs/", user: "etl" };
  const worker = new RollingWorker({ path: "{{.Field0}}/é.log", fields: "Type", upload: { hdfs } });
  await worker.deliver(
    [
      ["one", "a/b"],
      ["two", "day=1"],
    ],
    "end",
  );
  expect([...files].map(([name, { body }]) => `${name.replace(/-\w{8}\./, "-ID.")} ${body}`)).toEqual([
    "/my logs/a%2Fb/é.log its\n",
    "/my logs/a%2Fb/é-000000-ID.log one\n",
    "/my logs/day=1/é.log two\n",
  ]);
  expect([worker.visible(), worker.logs]).toEqual([[], []]);
});

test("a cluster that is down, silent, failing or cuts the connection gets each file once and whole", async () => {
  steadyClock();
  const { files, nameNode, dataNode } = await cluster();
  const bytes = randomBytes(1 << 20);
  nameNode.plan(/GETFILESTATUS/, fault(403, "StandbyException"));
  nameNode.plan(/GETFILESTATUS/, { status: 200, body: "<html>" });
  for (const mishap of ["hang", "cut", fault(403, "DSQuotaExceededException"), "lose the reply"])
    dataNode.plan(/./, mishap);
  nameNode.plan(/RENAME/, json({ boolean: false }));
  nameNode.plan(/RENAME/, "lose the reply");
  const hdfs = { url: [`http://127.0.0.1:${await freePort()}`, nameNode.url], folder: "/", delegation_token: TOKEN };
  const worker = new RollingWorker({ path: "a.bin", rotate_size: 1, upload: { hdfs, timeout: "1s" } });
  await worker.deliver([bytes]);
  await until(() => worker.visible().length === 0);
  expect([...files].map(([name, { body }]) => [name, bytes.equals(body)])).toEqual([["/a.bin", true]]);
  const said = worker.logs.join("\n");
  const causes = [
    "refused",
    "403 StandbyException: It is so.;",
    "not speak WebHDFS",
    "upload.timeout",
    "DSQuota",
    "not rename",
  ];
  for (const cause of causes) expect(said).toContain(cause);
  expect(said).not.toContain(TOKEN);
  expect(secretsIn(spec.options.upload, { hdfs })).toEqual([TOKEN]);
});

test("over TLS it trusts ca_file alone, and sends nothing to a data node without TLS", async (context) => {
  const space = workspace();
  writeCertificates(context, space);
  const tls = { cert: space.read("server.pem"), key: space.read("server.key") };
  const upload = ({ nameNode }, ca) => {
    const hdfs = { url: nameNode.url, folder: "/", user: "etl", tls: { ca_file: space.path(ca) } };
    return new RollingWorker({ path: "a.log", upload: { hdfs } }).deliver(["one"], "end");
  };
  const [secure, mixed] = [await cluster({ tls }), await cluster({ tls, dataTls: null })];
  await expect(upload(secure, "stranger.pem")).rejects.toThrow("certificate");
  await expect(upload(mixed, "ca.pem")).rejects.toThrow("no data node that speaks https");
  await upload(secure, "ca.pem");
  expect([[...secure.files.keys()], mixed.dataNode.seen]).toEqual([["/a.log"], []]);
});
