/** The examples of a module's spec, as tests. */
import type { NewMessage } from "../../sandbox-api/message/message.ts";
import type { ModuleSpec } from "../../sandbox-api/spec/define.ts";
import type { TestCase, TestStep } from "./case.ts";

export function casesOfExamples(spec: ModuleSpec): TestCase[] {
  return (spec.examples ?? []).map((example, index) => {
    const place = `${spec.name}, example ${index + 1}`;
    const places = { "[]": place };
    const isBinary = spec.kind === "decoder" && spec.binary;
    const step: TestStep =
      "data" in example
        ? { places, data: [["data", Buffer.from(example.data, isBinary ? "base64" : "utf8")]] }
        : { places, messages: [example.message as NewMessage] };
    const result = "output" in example ? { output: example.output } : { messages: example.messages, all_fields: true };
    return {
      name: `${spec.name}: ${example.title ?? `example ${index + 1}`}`,
      place,
      subject: { name: spec.name, overrides: { values: { options: example.options }, places } },
      steps: [step],
      expect: { places, ...result },
      hasSnapshot: false,
    };
  });
}
