import { expect, test } from "vitest";
import { parseConfig } from "./config-file.ts";
import { tomlText } from "./toml-text.ts";

test.for([0, 1, Infinity])("with sections to a depth of %d, values are read back as they were", (depth) => {
  const values = {
    table: { "a.b": ['"$x" \\d', "it's\n\x7f\"", "${HOME}"], inner: { big: 2n ** 60n, none: {} } },
    chain: [{ module: "a", options: { limit: -Infinity } }, { module: "b" }],
    empty: [],
    last: true,
  };
  expect(parseConfig(tomlText(values, depth), "config", true).values).toEqual(values);
});
