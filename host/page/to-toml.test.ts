import { expect, test } from "vitest";
import { parseConfig } from "../config/config-file.ts";
import { toToml } from "./to-toml.ts";

test("values are read back as they were", () => {
  const values = {
    table: { "a.b": ['"$x" \\d', "it's\n\x7f\"", "${HOME}"], inner: { big: 2n ** 60n, none: {} } },
    chain: [{ module: "a", options: { limit: -Infinity } }, { module: "b" }],
    empty: [],
    last: true,
  };
  expect(parseConfig(toToml(values), "config", true).values).toEqual(values);
});
