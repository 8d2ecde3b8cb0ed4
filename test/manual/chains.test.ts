import { expect, test } from "vitest";
import { STEP_KEYS } from "../../host/config/sandbox-keys.ts";
import { textOf } from "../support/manual.ts";
import { jsonLines, runInput } from "../support/sandbox.ts";
import { BLOCKS, ofKind } from "./kinds.ts";

const UNSAID = {
  Uuid: expect.any(String),
  Timestamp: expect.any(String),
  Logger: "input.test",
  Hostname: "test-host",
  Severity: 7,
};

test("the page on chains has an example of each mode of Fluent Bit and file.d, and names each key of a step", () => {
  const modes = ["Decode_Field", "Decode_Field_As", "try_next", "do_next", "off", "erronly", "withnode"];
  expect(ofKind("chain").map(({ section }) => section)).toEqual(expect.arrayContaining(modes));
  for (const key of Object.keys(STEP_KEYS)) expect(textOf("docs/chains.md")).toContain(`\n| \`${key}\` |`);
});

test.for(ofKind("chain"))("the chain at $place gives the messages and the log that are shown", async (chain) => {
  const [records, shown, next] = BLOCKS.slice(BLOCKS.indexOf(chain) + 1);
  const { messages, logs } = await runInput(chain.text, records.text);
  expect(messages).toEqual(jsonLines(shown.text).map((message) => ({ ...UNSAID, ...message })));
  expect(logs.map(([, line]) => `${line}\n`).join("")).toBe(next?.kind === "log" ? next.text : "");
});
