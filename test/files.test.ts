import zlib from "node:zlib";
import { expect, test } from "vitest";
import { until, workspace } from "./support/host.ts";
import { firstDifference, numbered } from "./support/memory-intake.ts";

test("kill -9 inside a compressed file, or with a record of several lines open, loses and repeats nothing", async () => {
  const { lines, text } = numbered("line", 60_000);
  const space = workspace({
    "big.gz": zlib.gzipSync(text),
    "app.log": "[1] whole\n[2] failed\n  at one\n",
    "long.log": `before\n${"y".repeat(3 << 20)}\nafter\n`,
    "telling.ts": `export function decode(data: string) {
      inject_message({ Payload: data });
      if (data.startsWith("line 30000 ")) console.log("half way");
    }`,
    "run/input/big.toml": 'plugin = "file"\npath = "big.gz"\ndecoder_module = "telling.ts"',
    "run/input/long.toml": 'plugin = "file"\npath = "long.log"',
    "run/input/app.toml": `plugin = "file"
      path = "app.log"
      source_fields = { file = "path" }
      splitter = { start = '^\\[', timeout = "1h" }`,
    "run/output/out.toml": 'plugin = "file"\npath = "out.jsonl"\nstart = "oldest"',
  });
  const host = await space.start();
  await until(() => space.read("out.jsonl").includes("[1] whole"));
  await host.says(/half way/);
  await host.kill();
  space.append("app.log", "  at two\n");
  expect((await space.batch()).code).toBe(0);

  const byInput = Object.groupBy(space.json("out.jsonl"), ({ Logger }) => Logger);
  const payloads = byInput["input.big"].map(({ Payload }) => Payload);
  expect(firstDifference(payloads, lines)).toBeUndefined();
  const Fields = { file: space.path("app.log") };
  expect(byInput["input.app"]).toMatchObject([
    { Payload: "[1] whole", Fields },
    { Payload: "[2] failed\n  at one\n  at two", Fields },
  ]);
  expect(byInput["input.long"]).toMatchObject([
    { Payload: "before" },
    { Type: "error.decode", Fields: { data: expect.stringMatching(/^y+$/) } },
    { Payload: "after" },
  ]);
});
