import { describe, expect, test } from "vitest";
import { loadCatalog } from "../host/plan/catalog.ts";
import { decode, encode, filter } from "./support/sandbox.ts";

function expectMessages(actual, expected) {
  expect(actual).toMatchObject(expected);
  for (const [index, { Fields }] of expected.entries()) if (Fields) expect(actual[index].Fields ?? {}).toEqual(Fields);
}

const CHECKS = {
  async decoder({ name, binary }, { data, options, messages }) {
    expectMessages(await decode(name, binary ? Buffer.from(data, "base64") : data, options), messages);
  },
  async filter({ name }, { message, options, messages }) {
    expectMessages((await filter(name, [message], options)).messages, messages);
  },
  async encoder({ name }, { message, options, output }) {
    const { bytes, text } = await encode(name, [message], options);
    expect([text, bytes.toString("base64")]).toContain(output);
  },
};

for (const { spec } of loadCatalog().modules.values()) {
  if (!spec.examples) continue;
  describe(spec.name, () => {
    for (const [index, example] of spec.examples.entries()) {
      test(`does what its example shows: ${example.title ?? index + 1}`, () => CHECKS[spec.kind](spec, example));
    }
  });
}
