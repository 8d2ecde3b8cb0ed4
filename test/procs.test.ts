import { expect, test } from "vitest";
import { workspace } from "./support/host.ts";

const LINES = 30_000;
const LOG = Array.from({ length: LINES }, (_, n) => `${n} ${"x".repeat(80)}\n`).join("");

async function decodedWith(context, decode) {
  const space = workspace(
    {
      "in.log": LOG,
      "run/modules/decoder.ts": `const isolate = Math.random();\nexport function decode(data) { ${decode} }`,
      "run/input/in.toml": `plugin = "file"\npath = "in.log"\nprocs = 3\ndecoder_module = "run/modules/decoder.ts"
        source_fields = { file = "path" }`,
    },
    context,
  );
  expect((await space.batch()).code).toBe(0);
  return { space, fields: (await space.cat()).map(({ Fields }) => Fields) };
}

test.concurrent("several isolates decode one file, and keep its order", async (context) => {
  // Decoding is slower than reading, so that chunks overlap.
  const decode = `source_state().first ??= data;
    if (parseInt(data) % 2000 === 0) for (const end = Date.now() + 30; Date.now() < end; );
    inject_message({ Fields: { n: parseInt(data), first: parseInt(source_state().first), isolate, file: "forged" } });`;
  const { space, fields } = await decodedWith(context, decode);
  expect(fields).toHaveLength(LINES);
  expect(
    fields.find(({ n, first, file }, index) => n !== index || first !== 0 || file !== space.path("in.log")),
  ).toBeUndefined();
  expect(new Set(fields.map(({ isolate }) => isolate)).size).toBe(3);
});

test.concurrent("a decoder that remembers every record gives in several isolates what it gives in one", async (context) => {
  const decode =
    "const memory = source_state(); inject_message({ Fields: { count: (memory.count = (memory.count ?? -1) + 1) } });";
  const { fields } = await decodedWith(context, decode);
  expect(fields).toHaveLength(LINES);
  expect(fields.find(({ count }, index) => count !== index)).toBeUndefined();
});
