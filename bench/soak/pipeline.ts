/** The soaked host's run directory, and the scripts that are put in it as it runs. */
import type { Files } from "../live/running.ts";

export const COUNTER_FILE = "run/analysis/count.ts";

export function pipeline(url: string): Files {
  return {
    // The input journal must reach `max_size`: below it, its size follows the rate of commits, and so the machine's load.
    "hindcast.toml": '[journal]\nmax_size = "1MiB"\nretain = "30s"\n[analysis_defaults]\ntime_limit = "1s"',
    "logs/app.log": "",
    "run/input/app.toml": 'plugin = "file"\npath = "logs/app.log*"\ndecoder_module = "decoders.json"',
    [COUNTER_FILE]: counter(0),
    "run/output/totals.toml": `plugin = "file"\npath = "totals.log"\nread_queue = "analysis"
      message_matcher = "Type == 'totals'"\nencoder_module = "encoders.payload"`,
    "run/output/web.toml": `plugin = "http"\nurl = "${url}"\nformat = "lines"\ntimeout = "3s"
      message_matcher = "Fields[n] != NIL"\nretries = { max_delay = "2s" }`,
  };
}

/** It reports how many lines it saw, the sum of their numbers, and how many were out of their place. */
export function counter(version: number): string {
  return `export const config = { message_matcher: "Fields[n] != NIL", ticker_interval: 1 };
    export const state = { count: 0, sum: 0, misplaced: 0, version: 0 };
    export function process_message() {
      const n = read_message("Fields[n]");
      if (n !== state.count++) state.misplaced++;
      state.sum += n;
      state.version = ${version};
    }
    export function timer_event() {
      inject_message({ Type: "totals", Payload: [state.count, state.sum, state.misplaced].join(" ") });
    }`;
}

/** Each of these, after a good script, keeps it from loading. */
export const BREAKAGES: string[] = [
  "export function (",
  'throw new Error("broken");',
  'import "./missing.ts";',
  "for (;;) {}",
];

export function hostile(body: string): string {
  return `export const config = { message_matcher: "Fields[n] != NIL" };
    export const state = { list: [], kept: {} };
    export function process_message() { ${body} }`;
}

/** The stage's process outlives these. */
export const OVERRUNS: string[] = [
  "for (;;) {}",
  "const down = (n) => down(n + 1) + 1; down(0);",
  "for (;;) try { inject_message({ Type: 'flood' }); } catch {}",
  "/^(a+)+$/.test('a'.repeat(64) + '!');",
  "for (;;) state.list.push(new Uint8Array(1 << 20).fill(1));",
  "return new Promise(() => {});",
  "throw new Error('no ' + read_message('Fields[n]'));",
];

/** These can cost the stage its process. */
export const CRASHES: string[] = [
  "for (;;) state.list.push(new Array(1000).fill(0));",
  "state.list = new Array(1e8).fill(1.5);",
  "state.list = (7n ** 30000000n).toString();",
  "for (let n = 0; ; n++) state.kept['key' + n] = n;",
];
