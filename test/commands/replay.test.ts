import { expect, test } from "vitest";
import { until, workspace } from "../support/host.ts";
import { jsonLines } from "../support/sandbox.ts";

const SUM = `export const config = { message_matcher: "Fields[n] != NIL", ticker_interval: 60 };
export const state = { sum: 0 };
export function process_message() { state.sum += read_message("Fields[n]") * (read_config("factor") ?? 1); }
export function timer_event(ns, shutdown) { inject_message({ Payload: [ns / 1000000000n, state.sum, shutdown].join() }); }`;

const INPUT = 'plugin = "file"\npath = "a.log"\ndecoder_module = "decoders.json"\ndecoders_json.timestamp_field = "t"';
const line = (n, second, pad = "") => `${JSON.stringify({ n, t: new Date(second * 1000), pad })}\n`;
const payloads = ({ stdout }) => jsonLines(stdout).map(({ Payload }) => Payload);

test("replay gives what the batch run gave, a period narrows it and cat, and a running host is not changed", async () => {
  // More than one group of batches.
  const old = Array.from({ length: 6000 }, (_, n) => line(1, Math.floor(n / 40), String(n).repeat(250)));
  const folder = workspace({
    "a.log": old.join(""),
    "run/input/log.toml": INPUT,
    "run/analysis/sum.ts": SUM,
    "run/analysis/tenfold.toml": 'filename = "../../drafts/sum.ts"\noptions.factor = 10',
    "run/analysis/tenfold.off": "",
    "drafts/sum.ts": SUM,
    "drafts/hang.ts": "export function process_message() { console.log('here'); for (;;); }",
  });
  const run = (...args) => folder.hindcast(args);
  await folder.batch();
  const batched = payloads(await run("cat", "--queue", "analysis"));
  expect(batched).toEqual(["60,2400,false", "120,4800,false", "149,6000,true"]);
  const replayed = await run("replay", "drafts/sum.ts");
  expect([payloads(replayed), replayed.stderr, replayed.code]).toEqual([
    batched,
    "analysis.sum  6,000 messages, 3 injected\n",
    0,
  ]);

  const between = new Date().toISOString();
  folder.append("a.log", line(7, 200));
  const host = await folder.start();
  const numbers = async (...args) =>
    jsonLines((await run("cat", "--queue", "input", ...args)).stdout).map(({ Fields }) => Fields.n);
  await until(async () => (await numbers("--since", between)).join() === "7");
  expect(await numbers("--since", between, "-n", "5")).toEqual([7]);
  expect(await numbers("--until", between, "-n", "2", "-f")).toEqual([1, 1]);
  expect(payloads(await run("replay", "run/analysis/tenfold.toml", "--since", between))).toEqual(["200,70,true"]);
  expect(payloads(await run("replay", "analysis.sum", "--until", between))).toEqual(batched);
  expect(await run("replay", "drafts/hang.ts")).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/here\ninstruction_limit .* at drafts\/hang.ts:1\n$/),
  });

  await host.stop();
  const [last, ...others] = (await folder.cat("Fields[n] == NIL")).reverse();
  expect(last.Payload).toMatch(/^\d+,6007,true$/);
  expect(others.filter(({ Logger }) => Logger !== "analysis.sum")).toEqual([]);
});
