/** No script can take the host down. */
import { expect, test } from "vitest";
import { until, workspace } from "./support/host.ts";

const RECORDS = 3000;
const NUMBERS = Array.from({ length: RECORDS }, (_, n) => `${n}\n`).join("");

const BESIDE_A_GOOD_SCRIPT = {
  "in.log": NUMBERS,
  "run/input/numbers.toml": 'plugin = "file"\npath = "in.log"',
  "run/analysis/good.ts": `
    export const state = { count: 0, sum: 0 };
    export function process_message() { state.count++; state.sum += Number(read_message("Payload")); }
    export function timer_event() { inject_message({ Type: "good", Fields: state }); }`,
  "run/output/result.toml": 'plugin = "file"\npath = "out.jsonl"\nread_queue = "analysis"',
};

/** The body is on line 4. */
function misbehaving(body) {
  return `export const state = { kept: {}, list: [] };
    export function process_message() {
      if (read_message("Payload") !== "1500") return;
      ${body}
    }`;
}

/** Each case is a body, the limit that must be named, and more config. */
async function expectStopped(context, cases) {
  const space = workspace(BESIDE_A_GOOD_SCRIPT, context);
  for (const [name, [body, , config = ""]] of Object.entries(cases)) {
    space.write({
      [`run/analysis/${name}.ts`]: misbehaving(body),
      [`run/analysis/${name}.toml`]: `filename = "${name}.ts"\n${config}`,
    });
  }
  const { code, stderr } = await space.batch();
  const messages = space.json("out.jsonl");
  const good = messages.filter(({ Type }) => Type === "good").map(({ Fields }) => Fields);
  expect(good, stderr).toEqual([{ count: RECORDS, sum: (RECORDS * (RECORDS - 1)) / 2 }]);
  const notices = messages.filter(({ Type }) => Type !== "good");
  expect(Object.fromEntries(notices.map(({ Fields, Payload }) => [Fields.sandbox, Payload]))).toEqual(
    Object.fromEntries(
      Object.entries(cases).map(([name, [, limit]]) => [`analysis.${name}`, expect.stringMatching(limit)]),
    ),
  );
  expect(notices.map(({ Type }) => Type)).toEqual(Object.keys(cases).map(() => "hindcast.terminated"));
  for (const name of Object.keys(cases)) expect(stderr).toContain(`analysis.${name} stopped: `);
  expect(code).toBe(4);
}

test.concurrent("scripts that overrun a limit are stopped and named, at their own line", (context) =>
  expectStopped(context, {
    loop: ["for (;;) {}", /instruction_limit.* run\/analysis\/loop.ts:4/],
    caught: [
      "for (;;) try { for (;;) {} } catch { continue; } finally { for (;;) {} }",
      /instruction_limit.*caught.ts:4/,
    ],
    swallowed: ["try { do {} while (true); } finally { return 0; }", /instruction_limit/],
    recursion: ["const down = (n) => down(n + 1) + 1; down(0);", /recursion is too deep.*recursion.ts:4/],
    rebounding: [
      "const down = () => { try { down(); } catch { down(); } }; down();",
      /instruction_limit/,
      "instruction_limit = 50000",
    ],
    promises: [
      "const again = () => Promise.resolve().then(again); again();",
      /instruction_limit.*promises.ts:4/,
      "instruction_limit = 100000",
    ],
    awaiting: ["return (async () => { for (;;) await 0; })();", /instruction_limit/, "instruction_limit = 100000"],
    unsettled: ["return new Promise(() => {});", /nothing will ever settle/],
    generator: ["for (const n of (function* () { for (;;) yield 1; })()) {}", /instruction_limit/],
    flood: ["for (;;) try { inject_message({ Type: 'flood' }); } catch {}", /process_message_inject_limit/],
    large: ["inject_payload('txt', 'large', 'x'.repeat(5000));", /output_limit/, "output_limit = 1000"],
    hoard: ["for (;;) state.list.push(new Array(1000).fill(0));", /memory_limit/],
    buffers: ["for (;;) state.list.push(new Uint8Array(1 << 20).fill(1));", /memory_limit/],
    backtracking: ["/^(a+)+$/.test('a'.repeat(64) + '!');", /time_limit.*backtracking.ts:4/, 'time_limit = "300ms"'],
  }));

test.concurrent("scripts that crash or hang the engine itself are stopped and named", (context) =>
  expectStopped(context, {
    keys: [
      "for (let n = 0; ; n++) state.kept['key' + n] = n;",
      /memory_limit/,
      'memory_limit = "8MiB"\ninstruction_limit = 0\ntime_limit = 0',
    ],
    fill: ["state.list = new Array(1e8).fill(1.5);", /memory_limit|time_limit/],
    bigint: ["state.list = (7n ** 30000000n).toString();", /time_limit|memory_limit/, 'time_limit = "300ms"'],
  }));

test.concurrent("a decoder that hangs or aborts its process on a record costs that record alone", async (context) => {
  const space = workspace(
    {
      "in.log": NUMBERS,
      "run/input/numbers.toml": `plugin = "file"\npath = "in.log"\ndecoder_module = "run/modules/moody.ts"
        memory_limit = "8MiB"\ntime_limit = "1s"\ninstruction_limit = 100000000`,
      "run/modules/moody.ts": `
        export function decode(data) {
          const memory = source_state();
          if (data === "500") for (;;) {}
          if (data === "1000") /^(a+)+$/.test("a".repeat(64) + "!");
          if (data === "1500") for (let n = 0, kept = {}; ; n++) kept["key" + n] = n;
          if (data === "2000") (7n ** 30000000n).toString();
          if (data === "2500") new Array(1e8).fill(1.5);
          inject_message({ Payload: data, Fields: { count: (memory.count = (memory.count ?? 0) + 1) } });
        }`,
      "run/output/all.toml": 'plugin = "file"\npath = "out.jsonl"',
    },
    context,
  );
  const { code, stderr } = await space.batch();
  expect(code, stderr).toBe(0);
  const messages = space.json("out.jsonl");
  expect(messages.map(({ Payload, Fields }) => `${Fields.data ?? Payload}\n`).join("")).toBe(NUMBERS);
  expect(messages.filter(({ Type }) => Type).map(({ Type, Payload, Fields }) => [Type, Fields.data, Payload])).toEqual(
    ["500", "1000", "1500", "2000", "2500"].map((data) => ["error.decode", data, expect.stringMatching(/_limit/)]),
  );
  expect(messages.at(-1).Fields.count).toBe(RECORDS - 5);
});

test.concurrent("a stopped script waits at its last commit, and goes on from there once it is fixed", async (context) => {
  const script = (guard) => `
    export const state = { seen: [] };
    export function process_message() {
      state.seen.push(read_message("Payload"));
      while (${guard}) {}
      inject_message({ Payload: state.seen.join() });
    }`;
  const space = workspace(
    {
      ...BESIDE_A_GOOD_SCRIPT,
      "in.log": "a\n",
      "run/analysis/good.ts": script('state.seen.includes("b")'),
    },
    context,
  );
  const host = await space.start();
  await until(() => space.lines("out.jsonl").length === 1);
  space.append("in.log", "b\nc\n");
  await host.says(/analysis.good stopped: instruction_limit .*Its state is kept as of/);
  expect((await host.stop()).code).toBe(0);
  expect((await space.batch()).code).toBe(4);

  space.write({ "run/analysis/good.ts": script("false") });
  expect((await space.batch()).code).toBe(0);
  const said = space.json("out.jsonl").map(({ Type, Payload }) => Type ?? Payload);
  expect(said).toEqual(["a", "hindcast.terminated", "a,b", "a,b,c"]);
});

test.concurrent("shutdown_on_terminate stops the host with its script", async (context) => {
  const space = workspace(
    {
      ...BESIDE_A_GOOD_SCRIPT,
      "run/analysis/vital.ts": misbehaving("for (;;) {}"),
      "run/analysis/vital.toml": 'filename = "vital.ts"\nshutdown_on_terminate = true',
    },
    context,
  );
  const { code, stderr } = await space.hindcast(["run"]);
  expect(stderr).toContain("because analysis.vital has shutdown_on_terminate");
  expect(code).toBe(4);
});
