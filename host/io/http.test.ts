import http from "node:http";
import https from "node:https";
import { text } from "node:stream/consumers";
import zlib from "node:zlib";
import { expect, test } from "vitest";
import { writeCertificates } from "../../test/support/certificates.ts";
import { workspace } from "../../test/support/host.ts";
import { openIo } from "../../test/support/io.ts";
import { listening } from "../../test/support/receivers.ts";

/** It does what the query says, and otherwise answers with the request. */
async function echo(request, response) {
  const query = new URL(request.url, "http://localhost").searchParams;
  const body = await text(request);
  if (query.has("to")) response.writeHead(Number(query.get("status") ?? 302), { location: query.get("to") }).end();
  else if (query.has("loop")) response.writeHead(302, { location: request.url }).end();
  else if (query.has("cut")) response.writeHead(200, { "content-length": 9 }).write("x", () => response.destroy());
  else if (query.has("stall")) response.write("x");
  else if (query.has("gzip"))
    response.writeHead(200, { "content-encoding": "gzip" }).end(zlib.gzipSync("z".repeat(query.get("gzip"))));
  else response.end(JSON.stringify({ method: request.method, body, ...request.headers }));
}

async function client(allow_net) {
  const ask = await openIo({ allow_net });
  const request = (url, more, body) => ask("http", { url, method: body ? "POST" : "GET", ...more }, body);
  return { request, seen: async (...args) => JSON.parse(Buffer.from((await request(...args)).body)) };
}

test("each redirect needs a grant, and credentials do not follow one to another origin", async () => {
  let strangerCalls = 0;
  const [first, second] = [await listening(http.createServer(echo)), await listening(http.createServer(echo))];
  const stranger = await listening(http.createServer(() => strangerCalls++));
  const { request, seen } = await client([first, second]);
  const headers = { Authorization: "a", Cookie: "c", "X-Api-Key": "k", Accept: "text/csv" };
  expect(await seen(`http://${first}/?to=/&status=307`, { headers }, "é")).toMatchObject({
    ...{ method: "POST", body: "é" },
    ...{ authorization: "a", cookie: "c", "x-api-key": "k" },
  });
  const elsewhere = await seen(`http://user:word@${first}/?to=http://${second}/`, { headers }, "b");
  expect(elsewhere).toMatchObject({ method: "GET", body: "", host: second, accept: "text/csv" });
  expect(Object.keys(elsewhere).filter((name) => /auth|cookie|key/.test(name))).toEqual([]);
  for (const url of [`http://${stranger}/`, `http://user:word@${first}/?token=word&to=//${stranger}/`]) {
    const error = await request(url).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: "EDENIED", message: expect.stringContaining(`"${stranger}" to allow_net`) });
    expect(error.message).not.toContain("word");
  }
  expect(strangerCalls).toBe(0);
  await expect(request(`http://${first}/?to=ftp://${first}/`)).rejects.toMatchObject({ code: "EINVAL" });
  await expect(request(`http://${first}/?loop`)).rejects.toHaveProperty(
    "message",
    expect.stringMatching(/5 redirects/),
  );
  expect(await request(`http://${first}/?loop`, { max_redirects: 0 })).toMatchObject({ status: 302, ok: false });
});

test("an answer that is cut, stalls or is too large once unpacked is an error", async () => {
  const server = await listening(http.createServer(echo));
  const { request } = await client([server]);
  await expect(request(`http://${server}/?cut`)).rejects.toMatchObject({ code: "ECONNRESET" });
  await expect(request(`http://${server}/?stall`, { timeout: "50ms" })).rejects.toMatchObject({ code: "ETIMEDOUT" });
  await expect(request(`http://${server}/?gzip=2000000`)).rejects.toMatchObject({ code: "ETOOLARGE" });
  expect((await request(`http://${server}/?gzip=9`, { method: "HEAD" })).body).toHaveLength(0);
  const answers = await Promise.all(Array.from({ length: 6 }, () => request(`http://${server}/?gzip=900000`)));
  expect(answers.map(({ body }) => body.buffer.byteLength)).toEqual(Array(6).fill(900_000));
});

test("HTTPS checks the server's certificate, and shows the client's", async (context) => {
  const space = workspace();
  writeCertificates(context, space);
  const ca = space.read("ca.pem");
  const own = { ca, cert: space.read("server.pem"), key: space.read("server.key"), requestCert: true };
  const server = await listening(https.createServer(own, echo));
  const { request } = await client([server]);
  const shown = { cert: space.read("client.pem"), key: space.read("client.key") };
  expect((await request(`https://${server}/`, { tls: { ca, ...shown } })).status).toBe(200);
  await expect(request(`https://${server}/`, { tls: shown })).rejects.toHaveProperty(
    "code",
    "SELF_SIGNED_CERT_IN_CHAIN",
  );
  await expect(request(`https://${server}/`, { tls: { ca } })).rejects.toHaveProperty("code");
});
