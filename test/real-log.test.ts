import { expect, test } from "vitest";
import { workspace } from "./support/host.ts";
import { realData } from "./support/needs.ts";

const COUNTER = `
export const config = { message_matcher: "Fields[status] != NIL" };
export const state = { counts: {}, bytes: 0 };
export function process_message() {
  const status = read_message("Fields[status]");
  state.counts[status] = (state.counts[status] ?? 0) + 1;
  state.bytes += read_message("Fields[body_bytes_sent]");
}
export function timer_event() {
  inject_message({ Type: "totals", Fields: state });
}`;

test.for(["nginx", "apache"])(
  "a real access log gives its known figures through decoders.%s.access",
  async (server, context) => {
    const log = realData(context, "apache-combined.log");
    const space = workspace({
      "run/input/web.toml": `plugin = "file"\npath = "${log}"\ndecoder_module = "decoders.${server}.access"`,
      "run/analysis/counter.ts": COUNTER,
      "run/output/result.toml": `plugin = "file"\npath = "out.jsonl"\nmessage_matcher = "Type != NIL"`,
    });
    expect((await space.batch()).code).toBe(0);

    const counts = { 200: 9125, 206: 45, 301: 164, 304: 445, 403: 2, 404: 213, 416: 2, 500: 3 };
    expect(space.json("out.jsonl").map(({ Type, Fields }) => [Type, Fields])).toEqual([
      ["error.decode", { data: space.lines(log)[8898] }],
      ["totals", { counts, bytes: 2_747_282_505 }],
    ]);
  },
);
