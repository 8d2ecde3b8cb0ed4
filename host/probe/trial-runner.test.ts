import path from "node:path";
import { afterAll, expect, test } from "vitest";
import { BatchWriter } from "../../sandbox-api/batch/writer.ts";
import { hostConfigOf } from "../config/host-config.ts";
import { stamp } from "../journal/codec.ts";
import { planSubject } from "./subject.ts";
import { messagesIn, together } from "./trial.ts";
import { TrialRunner } from "./trial-runner.ts";

const host = hostConfigOf({ values: {}, places: {} });
const runner = new TrialRunner(host, () => {});
afterAll(() => runner.end());

async function draft(text, config = {}, name = "run/analysis/unsaved.ts") {
  const drafts = new Map([[path.resolve(name), text]]);
  return planSubject({ name, overrides: { values: { config }, places: {} } }, host, { drafts });
}

const payloads = ({ json }) => messagesIn(json).map(({ Payload }) => Payload);

test("a script that is not on disk imports modules, ticks on the message clock and keeps only its state over a restart", async () => {
  const { plan } = await draft(`import { barChart } from "../modules/chart.ts";
    export const config = { ticker_interval: 60 };
    export const state = { seen: new Map<string, number>(), loop: [] as unknown[] };
    let calls = 0;
    console.log(typeof barChart);
    export function process_message() {
      calls++;
      state.seen.set(read_message("Type"), calls);
      state.loop[0] = state;
      if (read_message("Type") === "bad") throw new Error("no good");
    }
    export function timer_event(ns, shutdown) { inject_message({ Payload: [ns / 1000000000n, shutdown].join() }); }`);
  const writer = new BatchWriter();
  for (const Type of ["skipped", "b"]) writer.add({ Type, Timestamp: 61e9 });
  const batch = stamp(writer.take(), { sandbox: "input.a", hostname: "h", loops: 0 });
  const outcomes = await runner.run(plan, [
    { type: "messages", messages: ["a", "bad"].map((Type) => ({ Type, Timestamp: 1e9 })) },
    { type: "restart" },
    { type: "batch", batch, from: 1 },
    { type: "tick", shutdown: true },
    { type: "state" },
  ]);
  expect(outcomes.map(payloads)).toEqual([[], [], ["61,false"], ["61,true"], []]);
  expect(outcomes[0].logs).toEqual([
    ["info", "function"],
    ["error", expect.stringMatching(/no good at run\/analysis\/unsaved.ts:10/)],
  ]);
  const state = '{"seen":{"a":1,"bad":2,"b":1},"loop":["…"]}';
  expect(together(outcomes)).toMatchObject({ processed: 3, failures: 1, injected: 2, state, stopped: undefined });
});

test("a draft may import no more than a saved script", async () => {
  const { plan } = await draft('import "../../host/log.ts"; export function process_message() {}');
  const [{ stopped }] = await runner.run(plan, [{ type: "tick" }]);
  expect(stopped).toContain("cannot import host/log.ts: it is outside the run directory");
});

test("a decoder is known by its exports, and half a record and its source's state survive a restart", async () => {
  const { plan, kind } = await draft(`export function decode(data) {
    const memory = source_state();
    inject_message({ Payload: data + (memory.count = (memory.count ?? 0) + 1) });
  }`);
  const data = (text) => ({ type: "data", data: text });
  const steps = [data("a\nb"), { type: "restart" }, data("b\nc"), { type: "end" }, { type: "records", records: ["d"] }];
  expect(kind).toBe("decoder");
  expect((await runner.run(plan, steps)).map(payloads)).toEqual([["a1"], [], ["bb2"], ["c3"], ["d1"]]);
});

test("an overrun ends its trial at that step, and trials that were asked for meanwhile are not harmed", async () => {
  const hog = (body) =>
    draft(`const kept = []; export function process_message() {} export function timer_event() { ${body} }`, {
      memory_limit: "8MiB",
    });
  const subjects = [await hog("for (;;);"), await hog("for (;;) kept.push(new Array(1e5).fill(1.5));"), await hog("")];
  const steps = [{ type: "state" }, { type: "tick" }, { type: "state" }];
  const results = await Promise.all(subjects.map(({ plan }) => runner.run(plan, steps)));
  expect(results.map((outcomes) => outcomes.map(({ stopped }) => stopped?.split(" ")[0]))).toEqual([
    [undefined, "instruction_limit"],
    [undefined, "memory_limit"],
    [undefined, undefined, undefined],
  ]);
});
