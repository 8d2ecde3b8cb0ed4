import { expect, test } from "vitest";
import { MetricSet } from "../sandbox-api/metrics/metric-set.ts";
import { NO_BATCHING } from "./batching.ts";
import { Abandoned, Courier } from "./courier.ts";
import { Refused, SinkClosed } from "./sink.ts";

const retries = { delay: 0.001, max_delay: 0.002, max_jitter: 0.001 };

/** Delivers one item for each letter. Returns what `send` was given each time, and the refusals. */
async function deliver(letters, send, { batching, halting = new AbortController().signal, ...terms } = {}) {
  const calls = [];
  const sink = {
    async send(items) {
      calls.push(items.map(({ data }) => data).join(""));
      return send(calls.at(-1), calls.length);
    },
  };
  const parting = new AbortController().signal;
  const all = {
    retries,
    isBatch: false,
    log() {},
    metrics: new MetricSet().metrics,
    halting,
    parting,
    batching: { ...NO_BATCHING, ...batching },
    ...terms,
  };
  const refusals = await new Courier(sink, all).deliver([...letters].map((data) => ({ data, size: 10 })));
  return { calls, refused: refusals.map(({ item, reason }) => `${item.data}: ${reason}`) };
}

const fail = (error) => () => {
  throw error;
};

test("batches keep within their count and their bytes, and a large item goes alone", async () => {
  expect((await deliver("abcde", () => {}, { batching: { batch_size: 2 } })).calls).toEqual(["ab", "cd", "e"]);
  expect((await deliver("abcde", () => {}, { batching: { batch_bytes: 39 } })).calls).toEqual(["abc", "de"]);
  expect((await deliver("ab", () => {}, { batching: { batch_bytes: 1 } })).calls).toEqual(["a", "b"]);
});

test("only the items that ask for it are sent again", async () => {
  const verdicts = [undefined, { retry: "busy" }, { refused: "bad" }, undefined];
  const result = await deliver("abcd", (_items, call) => (call === 1 ? verdicts : undefined));
  expect(result).toEqual({ calls: ["abcd", "b"], refused: ["c: bad"] });
});

test("a batch that is refused as a whole is halved until the culprit is alone", async () => {
  const result = await deliver("abcd", (items) => (items.includes("c") ? fail(new Refused("no c"))() : undefined));
  expect(result).toEqual({ calls: ["abcd", "ab", "cd", "c", "d"], refused: ["c: no c"] });
});

test("a sink that never answers is given up on at the timeout, and tried again", async () => {
  const send = (_items, call) => (call === 1 ? new Promise(() => {}) : undefined);
  expect((await deliver("a", send, { batching: { timeout: 0.01 } })).calls).toEqual(["a", "a"]);
});

test("max_retries counts failures in a row, and progress starts the count afresh", async () => {
  const terms = { retries: { ...retries, max_retries: 1 } };
  const oneAtATime = (items) => [...items].map((_, index) => (index === 0 ? undefined : { retry: "slowly" }));
  expect((await deliver("abcd", oneAtATime, terms)).calls).toEqual(["abcd", "bcd", "cd", "d"]);
  await expect(deliver("a", fail(new Error("down")), terms)).rejects.toThrow("down");
});

test("a closed sink stops the output, and a halted output abandons what fails", async () => {
  await expect(deliver("a", fail(new SinkClosed("gone")))).rejects.toMatchObject({ fault: { reason: "gone" } });
  await expect(deliver("a", fail(new Error("down")), { halting: AbortSignal.abort() })).rejects.toThrow(Abandoned);
});
