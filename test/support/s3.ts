import crypto from "node:crypto";
import http from "node:http";
import S3rver from "s3rver";
import { onTestFinished } from "vitest";
import { workspace } from "./host.ts";
import { serveUnreliably } from "./unreliable-server.ts";

process.env.AWS_EC2_METADATA_DISABLED = "true";

export const S3_KEYS = { region: "us-east-1", access_key_id: "S3RVER", secret_access_key: "S3RVER" };
export const md5 = (bytes) => crypto.createHash("md5").update(bytes).digest("base64");
export const s3Fault = (status, code) => ({
  status,
  body: `<Error><Code>${code}</Code><Message>It is so.</Message></Error>`,
});

// s3rver makes its page tokens with DES, which OpenSSL 3 has dropped. Triple DES with three equal keys is the same cipher.
for (const name of ["createCipheriv", "createDecipheriv"]) {
  const create = crypto[name];
  crypto[name] = (cipher, key, ...rest) =>
    cipher === "des" ? create("des-ede3-cbc", Buffer.concat([key, key, key]), ...rest) : create(cipher, key, ...rest);
}

/** The bucket "logs" in s3rver, behind a front that adds what it lacks: it checks Content-MD5 and heeds If-None-Match. */
export async function serveBucket({ port, pageSize } = {}) {
  const ranges = [];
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
      if (method === "PUT" && headers["content-md5"] !== md5(body)) return s3Fault(400, "BadDigest");
      if (headers["if-none-match"] === "*" && (await fetch(base + url.pathname, { method: "HEAD" })).ok) {
        return s3Fault(412, "PreconditionFailed");
      }
      if (headers.range) ranges.push(headers.range);
      if (pageSize && url.searchParams.has("list-type")) url.search += `&max-keys=${pageSize}`;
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
    options: { endpoint: server.url, ...S3_KEYS },
    ranges,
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
