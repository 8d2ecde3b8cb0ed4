import { expect, onTestFinished, test, vi } from "vitest";
import { Sources } from "../../input/sources.ts";
import { BatchReader } from "../../sandbox-api/batch/reader.ts";
import { workspace } from "../../test/support/host.ts";
import { seeded } from "../../test/support/random.ts";
import { owner, plan } from "../../test/support/sandbox.ts";
import { stamp } from "../journal/codec.ts";
import { DecoderPool } from "./decoder-pool.ts";

/** `calls` is no state of the source, so a record that is decoded twice, or out of its turn, shows in it. */
const DECODER = `
  let calls = 0;
  export function decode(data) {
    const memory = source_state();
    calls++;
    if (data === "hold") memory.held = true;
    if (data === "free") delete memory.held;
    if (data === "bomb") for (const all = []; ; ) all.push(new Array(100_000).fill(0.5));
    const Fields = { calls, held: memory.held === true, padding: data === "large" ? String(calls).padEnd(60_000) : "" };
    inject_message({ Payload: data, Fields });
  }`;

/** Hands in all the chunks at once, as `[source, records]`. Also tells the most calls that were queued in the isolate. */
async function decodeAll(chunks) {
  const space = workspace({ "decoder.ts": DECODER });
  const pool = new DecoderPool(
    await plan("input", { decoder_module: space.path("decoder.ts") }, { plugin: "file", path: "-" }),
    owner,
  );
  onTestFinished(() => pool.dispose());
  await pool.load();
  // Every chunk counts as quick, whatever the machine.
  const clock = vi.spyOn(performance, "now").mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
  const sources = new Sources(pool);
  let mostQueued = 0;
  const outcomes = chunks.map(async ([source, records]) => {
    const outcome = await sources.decode(source, { records });
    mostQueued = Math.max(mostQueued, pool.lookahead.turns.filter(({ attempt }) => attempt).length);
    return outcome;
  });
  const batches = (await Promise.all(outcomes)).flatMap(({ produce }) => produce.flatMap(({ batch }) => batch ?? []));
  const messages = batches.flatMap((batch) => {
    const reader = new BatchReader(stamp(batch, { sandbox: "input.test", hostname: "h", loops: 0 }));
    return Array.from({ length: reader.count }, (_, index) => reader.seek(index).message());
  });
  return { messages, mostQueued };
}

test("queued chunks are decoded once each, in order and with their source's state", async () => {
  const random = seeded(3);
  const kinds = [...Array(30).fill(["a", "b"]), ["hold"], ["free"], ["free"], ["free"], Array(30).fill("large")];
  const chunks = Array.from({ length: 600 }, () => [random.pick(["x", "y"]), random.pick(kinds)]);
  const isHeld = { x: false, y: false };
  let calls = 0;
  const expected = chunks.flatMap(([source, records]) =>
    records.map((record) => {
      isHeld[source] = record === "hold" || (isHeld[source] && record !== "free");
      return [record, ++calls, isHeld[source]];
    }),
  );
  const { messages, mostQueued } = await decodeAll(chunks);
  expect(messages.map(({ Payload, Fields }) => [Payload, Fields.calls, Fields.held])).toEqual(expected);
  expect(mostQueued).toBeGreaterThan(2);
});

test("a record that kills the isolate from within the queue costs that record alone", async () => {
  const chunks = Array.from({ length: 40 }, (_, n) => ["x", [`${n}a`, n % 13 === 12 ? "bomb" : `${n}b`, `${n}c`]]);
  const { messages } = await decodeAll(chunks);
  expect(
    messages.map(({ Type, Payload, Fields }) => (Type === "error.decode" ? `lost ${Fields.data}` : Payload)),
  ).toEqual(chunks.flatMap(([, records]) => records.map((record) => (record === "bomb" ? "lost bomb" : record))));
});
