import { expect, test } from "vitest";
import { openSink, receiver } from "../../test/support/http-receiver.ts";
import { otlpReply } from "../../test/support/otlp.ts";
import { seeded } from "../../test/support/random.ts";
import { SinkClosed } from "../sink.ts";
import * as plugin from "./otlp.ts";
import { partialSuccessOf } from "./otlp-reply.ts";

const RECORD = Buffer.of(0x0a, 0);

async function deliverTwo(reply, options) {
  const { url, requests } = await receiver(() => reply);
  const sink = openSink(plugin, { url, ...options });
  const dead = Object.values(await sink.deliver(RECORD, RECORD));
  const short = (texts) => texts.map((text) => text.replace(`${url} `, ""));
  return { dead: short(dead), logs: short(sink.logs), paths: requests.map((request) => request.url) };
}

const partly = (rejected, message) => otlpReply(200, "Response", { partialSuccess: { rejected, message } });

test("a batch that was taken in part is not sent again, but kept or logged", async () => {
  const paths = ["/v1/logs"];
  const one = "rejected 1 of a batch of 2: too old";
  expect(await deliverTwo(partly(1, "too old"))).toEqual({ dead: [one, one], logs: [], paths });
  expect(await deliverTwo(partly(1, "too old"), { partial_success: "log" })).toEqual({ dead: [], logs: [one], paths });
  expect((await deliverTwo(partly(2), { partial_success: "log" })).dead).toHaveLength(2);
  expect(await deliverTwo(partly(0, "use gzip"))).toEqual({ dead: [], logs: ["says: use gzip"], paths });
});

test("a refusal's reason is read from its Status", async () => {
  const { dead } = await deliverTwo(otlpReply(400, "Status", { code: 3, message: "no service" }));
  expect(dead).toEqual(Array(2).fill("answered 400 Bad Request: no service"));
});

test("a web page is no acknowledgement, and an encoder of text stops the output", async () => {
  const { url } = await receiver(() => ({ headers: { "content-type": "text/html" }, body: "<p>Sign in" }));
  await expect(openSink(plugin, { url }).send(RECORD)).rejects.toThrow("check the url");
  await expect(openSink(plugin, { url }).send("{}")).rejects.toThrow(SinkClosed);
});

test("any bytes can be read as a reply", () => {
  const random = seeded(5);
  for (let round = 0; round < 1000; round++) {
    const inner = random.bytes(random.below(30));
    expect(partialSuccessOf(Buffer.of(0x0a, random.below(40), ...inner)).message).toBeTypeOf("string");
  }
});
