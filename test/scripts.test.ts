/** The script API, through a real host. */
import { expect, test } from "vitest";
import { until, workspace } from "./support/host.ts";

const INPUT = { "run/input/in.toml": 'plugin = "file"\npath = "in.log"' };
const RESULTS = { "run/output/out.toml": 'plugin = "file"\npath = "out.jsonl"\nread_queue = "analysis"' };

const payloads = (space) => space.json("out.jsonl").map(({ Payload }) => Payload);

test.concurrent("state comes back whole after a restart and an edit, and new properties keep their defaults", async (context) => {
  const script = (more) => `
    class Mean { sum = 0; count = 0; get value() { return this.sum / this.count; } }
    persistent(Mean);
    export const state = { mean: new Mean(), seen: new Set(), big: 0n, bytes: new Uint8Array(1), ${more} };
    export function process_message() {
      const n = Number(read_message("Payload"));
      state.mean.sum += n; state.mean.count++; state.seen.add(n); state.big += 2n ** 70n; state.bytes[0] += n;
    }
    export function timer_event() {
      inject_payload("txt", "", [state.mean.value, [...state.seen], state.big >> 70n, state.bytes[0], state.added].join(" "));
    }`;
  const space = workspace({ ...INPUT, ...RESULTS, "in.log": "1\n3\n", "run/analysis/a.ts": script("") }, context);
  await space.batch();
  await space.batch();
  space.write({ "in.log": "1\n3\n8\n", "run/analysis/a.ts": script("added: 'new'") });
  await space.batch();
  expect(payloads(space)).toEqual(["2 1,3 2 4 ", "4 1,3,8 3 12 new"]);
});

test.concurrent("in a batch run, ticks follow the messages' time, and a jump fires one", async (context) => {
  const seconds = [0, 30, 61, 59, 600, 601];
  const space = workspace(
    {
      ...RESULTS,
      "in.log": seconds.map((second) => `${second}\n`).join(""),
      "run/modules/at.ts": "export function decode(data) { inject_message({ Timestamp: BigInt(data) * 10n ** 9n }); }",
      "run/input/in.toml": `${INPUT["run/input/in.toml"]}\ndecoder_module = "run/modules/at.ts"`,
      "run/analysis/a.ts": `
        export const config = { ticker_interval: 60 };
        export const state = { count: 0 };
        export function process_message() { state.count++; }
        export function timer_event(ns, shutdown) { inject_payload("txt", "", [ns / 10n ** 9n, state.count, shutdown].join(" ")); }`,
    },
    context,
  );
  await space.batch();
  expect(payloads(space)).toEqual(["61 2 false", "600 4 false", "601 6 true"]);
});

test.concurrent("in a running host, ticks follow the clock, and the last one says so", async (context) => {
  const script = `
    export const config = { ticker_interval: "20ms" };
    export function process_message() {}
    export function timer_event(ns, shutdown) { inject_payload("txt", "", String(shutdown)); }`;
  const space = workspace({ ...RESULTS, "run/analysis/a.ts": script }, context);
  const host = await space.start();
  await until(() => space.lines("out.jsonl").length >= 3);
  expect((await host.stop()).code).toBe(0);
  expect(payloads(space).join(" ")).toMatch(/^(?:false ){3,}true$/);
});

test.concurrent("a throw is logged at the script's own line, and the script goes on", async (context) => {
  const space = workspace(
    {
      ...INPUT,
      ...RESULTS,
      "in.log": "a\nbad\nc\n",
      "run/modules/check.ts":
        'type Text = string;\n\nexport function check(text: Text): Text {\n  if (text === "bad") throw new RangeError("not this");\n  return text;\n}',
      "run/analysis/a.ts": `import { check } from "../modules/check.ts";
        export function process_message() { inject_message({ Payload: check(read_message("Payload")) }); }`,
    },
    context,
  );
  const { code, stderr } = await space.batch();
  expect(stderr).toMatch(/analysis.a: RangeError: not this at run\/modules\/check.ts:4:/);
  expect([code, payloads(space)]).toEqual([0, ["a", "c"]]);
});

test.concurrent("analyses that feed each other end after max_message_loops", async (context) => {
  const space = workspace(
    {
      ...INPUT,
      ...RESULTS,
      "in.log": "x\n",
      "run/analysis/echo.toml": 'filename = "echo.ts"\nread_queue = "both"',
      "run/analysis/echo.ts":
        'export function process_message() { inject_message({ Payload: read_message("Payload") + "!" }); }',
    },
    context,
  );
  expect((await space.batch()).code).toBe(0);
  expect(payloads(space)).toEqual(["x!", "x!!", "x!!!", "x!!!!"]);
});

test.concurrent("a new script catches up on history, and a new output resends none of it", async (context) => {
  const space = workspace({ ...INPUT, "in.log": "old\n" }, context);
  await space.batch();
  space.write({
    "in.log": "old\nnew\n",
    "run/output/out.toml": 'plugin = "file"\npath = "out.jsonl"',
    "run/analysis/a.ts":
      'export function process_message() { inject_message({ Payload: "saw " + read_message("Payload") }); }',
  });
  await space.start();
  await until(() => space.lines("out.jsonl").length >= 3);
  expect(payloads(space).sort()).toEqual(["new", "saw new", "saw old"]);
});

test.concurrent("an input script goes on from its checkpoint after a kill", async (context) => {
  const space = workspace(
    {
      "run/input/numbers.toml": 'filename = "numbers.ts"',
      "run/input/numbers.ts": `
        export function process_message(checkpoint = 0) {
          for (let n = checkpoint; n < 200_000; n++) inject_message({ Payload: String(n) }, n + 1);
        }`,
      "run/output/out.toml": 'plugin = "file"\npath = "out.log"\nencoder_module = "encoders.payload"',
    },
    context,
  );
  const host = await space.start();
  await until(() => space.read("out.log"));
  await host.kill();
  expect((await space.batch()).code).toBe(0);
  expect(space.lines("out.log").join() === Array.from({ length: 200_000 }, (_, n) => n).join()).toBe(true);
});

test.concurrent("an output script gets again what it asked to retry, and after a restart what it never reported on", async (context) => {
  const space = workspace(
    {
      ...INPUT,
      "in.log": "sent\nretry\nheld\n",
      "run/output/script.toml": 'filename = "script.ts"',
      "run/output/script.ts": `
        let hasRetried = false;
        export function process_message() {
          const text = read_message("Payload");
          console.log("got " + text);
          if (text === "retry" && !hasRetried) return (hasRetried = true), RESULT.RETRY;
          return text === "held" ? RESULT.BATCHING : RESULT.SENT;
        }`,
    },
    context,
  );
  const got = async () => (await space.batch()).stderr.match(/(?<=got )\w+/g);
  expect(await got()).toEqual(["sent", "retry", "retry", "held"]);
  expect(await got()).toEqual(["held"]);
  space.append("run/output/script.ts", "\nexport function timer_event() { update_checkpoint(); }");
  expect(await got()).toEqual(["held"]);
  expect(await got()).toBeNull();
});
