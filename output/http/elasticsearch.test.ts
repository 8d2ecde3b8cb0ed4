import { expect, test } from "vitest";
import { openSink, receiver } from "../../test/support/http-receiver.ts";
import { freePort } from "../../test/support/server.ts";
import * as plugin from "./elasticsearch.ts";

const pair = (id) => `{"create":{"_index":"logs","_id":"${id}"}}\n{}\n`;
const idsOf = ({ text }) => [...text.matchAll(/"_id":"(\w+)"/g)].map(([, id]) => id);

/** A bulk endpoint. Each document's results are taken from its list in turn, and then are 201. */
const bulk = (results) => (request) => {
  if (request.headers["content-type"] !== "application/x-ndjson") return 406;
  if (!request.text.endsWith("\n")) return 400;
  const items = idsOf(request).map((id) => ({ create: results[id]?.shift() ?? { status: 201 } }));
  return { body: JSON.stringify({ items }) };
};
const failed = (status, type, reason, caused_by) => ({ status, error: { type, reason, caused_by } });

test("of 201, 429, 400 and 409, the 429 alone is sent again, and the 400 is a dead letter with its reason", async () => {
  const { url, requests } = await receiver(
    bulk({
      b: [failed(429, "es_rejected_execution_exception", "rejected execution")],
      c: [failed(400, "document_parsing_exception", "failed to parse field [n]", { reason: "not a number" })],
      d: [failed(409, "version_conflict_engine_exception", "document already exists")],
    }),
  );
  const dead = await openSink(plugin, { url: `${url}/es/`, api_key: "a2V5" }).deliver(..."abcd".split("").map(pair));
  expect(requests.map(idsOf)).toEqual([["a", "b", "c", "d"], ["b"]]);
  expect(dead).toEqual({
    2: `${url} answered 400 for a document: document_parsing_exception: failed to parse field [n]: not a number`,
  });
  expect(requests[0]).toMatchObject({
    url: expect.stringMatching(/^\/es\/_bulk\?/),
    headers: { authorization: "ApiKey a2V5" },
  });
});

test("a document is not blamed for the state of its index", async () => {
  const results = [
    failed(403, "cluster_block_exception", "index [logs] blocked"),
    failed(404, "index_not_found_exception", "no such index [logs]"),
    failed(400, "index_closed_exception", "closed"),
    failed(400, "illegal_argument_exception", "pipeline with id [p] does not exist"),
    failed(400, "validation_exception", "Validation Failed: 1: this action would add [2] shards"),
    failed(503, "unavailable_shards_exception", "primary shard is not active"),
  ];
  const { url, requests } = await receiver(bulk({ a: results }));
  expect(await openSink(plugin, { url }).deliver(pair("a"))).toEqual({});
  expect(requests).toHaveLength(7);
});

test("a 200 that has no result for each document delivers nothing", async () => {
  for (const body of ["<html>Sign in</html>", "null", '{"items":[]}', '{"items":[{"create":{}}]}']) {
    const { url } = await receiver(() => ({ body }));
    await expect(openSink(plugin, { url }).send(pair("a"))).rejects.toThrow("did not answer with a result for each");
  }
});

test("a node that is down is passed over, and the next is kept", async () => {
  const { url, requests } = await receiver(bulk({}));
  const sink = openSink(plugin, { url: [`http://127.0.0.1:${await freePort()}`, url], batch_size: 1 });
  await sink.deliver(pair("a"), pair("b"));
  expect(requests.map(idsOf)).toEqual([["a"], ["b"]]);
  expect(sink.logs).toEqual([expect.stringContaining("the connection was refused"), "it delivers again"]);
});
