/** The host's buffers never count against a script. */
import { expect, test } from "vitest";
import { workspace } from "./support/host.ts";

test("messages of nearly max_message_size do not count against a small script", async () => {
  const space = workspace({
    "in.log": "ü€\n".repeat(12),
    "run/modules/inflate.ts": "export function decode(data) { inject_message({ Payload: data.repeat(1_500_000) }); }",
    "run/input/large.toml": 'plugin = "file"\npath = "in.log"\ndecoder_module = "run/modules/inflate.ts"',
    "run/analysis/small.toml": 'filename = "small.ts"\nmemory_limit = "8MiB"',
    "run/analysis/small.ts": `export function process_message() { inject_message({ Pid: read_message("Payload").length }); }`,
  });
  const { code, stderr } = await space.batch();
  expect(code, stderr).toBe(0);
  expect((await space.cat("TRUE", "--queue", "analysis")).map(({ Pid }) => Pid)).toEqual(Array(12).fill(3_000_000));
});
