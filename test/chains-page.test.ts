import { expect, test } from "vitest";
import { STEP_KEYS } from "../host/config/sandbox-keys.ts";
import { pageOf } from "./support/manual.ts";
import { jsonLines, runInput } from "./support/sandbox.ts";

const page = pageOf("chains.md");

/** An example is a section's `toml`, `text` and `json` blocks, and `log` if it logs anything. */
const examples = page
  .split(/^#+ /m)
  .filter((section) => section.includes("```"))
  .map((section) => ({
    title: section.slice(0, section.indexOf("\n")),
    ...Object.fromEntries(Array.from(section.matchAll(/^```(\w+)\n(.*?)^```$/gms), ([, kind, text]) => [kind, text])),
  }));

test("the page on chains has an example of each mode of Fluent Bit and file.d, and names each key of a step", () => {
  const modes = ["Decode_Field", "Decode_Field_As", "try_next", "do_next", "off", "erronly", "withnode"];
  expect(examples.map(({ title }) => title)).toEqual(expect.arrayContaining(modes));
  for (const key of Object.keys(STEP_KEYS)) expect(page).toContain(`\n| \`${key}\` |`);
});

test.for(examples)("its example under $title gives what it shows", async ({ toml, text, json, log = "" }) => {
  const { messages, logs } = await runInput(toml, text);
  const unsaid = {
    Uuid: expect.any(String),
    Timestamp: expect.any(String),
    Logger: "input.test",
    Hostname: "test-host",
    Severity: 7,
  };
  expect(messages).toEqual(jsonLines(json).map((message) => ({ ...unsaid, ...message })));
  expect(logs.map(([, line]) => `${line}\n`).join("")).toBe(log);
});
