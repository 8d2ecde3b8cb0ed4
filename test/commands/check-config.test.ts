import { expect, test } from "vitest";
import { workspace } from "../support/host.ts";

test("a config that is no plain data is refused at its own line", async () => {
  const script = (config) => `export function process_message() {}\nexport const config = ${config};`;
  const { stderr } = await workspace({
    "run/analysis/a.ts": script("{\n  ticker_interval: () => 1,\n}"),
    "run/analysis/b.ts": script("() => ({})"),
  }).hindcast(["check"]);
  expect(stderr.trimEnd().split("\n")).toEqual([
    expect.stringMatching(/^run\/analysis\/a.ts:3:\d+: config: ticker_interval is "a function"; it must be a duration/),
    expect.stringMatching(/^run\/analysis\/b.ts:2:\d+: config is "a function"; it must be an object/),
  ]);
});
