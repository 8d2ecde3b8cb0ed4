import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { parseConfig } from "../config/config-file.ts";
import { tomlText } from "../config/toml-text.ts";
import { standardToml } from "./old-toml.ts";

const read = (text) => parseConfig(standardToml(text), "old.toml");

test("bare names, keys and values are quoted, and keep their lines", () => {
  const { values, places } = read(
    String.raw`[udp:4880.retries] # it's "old"
  delay = 250ms # a comment
  Size|B = "\d+\/\t\\"
  rows = [ # ]
    ["a=b"],
    [5]
  ]
  text = """
[not:a.table]
a|b = 1s"""
  on = true
  mode = 0644`.replaceAll("\n", "\r\n"),
  );
  expect(values["udp:4880"].retries).toEqual({
    delay: "250ms",
    "Size|B": "\\d+/\t\\",
    rows: [["a=b"], [5]],
    text: "[not:a.table]\na|b = 1s",
    on: true,
    mode: "0644",
  });
  expect(places['["udp:4880","retries","on"]']).toBe("old.toml:11:3");
});

test("what is written is read back the same, by the standard and by the older dialect", () => {
  const random = seeded(3);
  const text = () => random.text([..."a.'\"\\\n\t #=[]|é\x7f\0"], 4);
  const table = (depth) => Object.fromEntries(Array.from({ length: random.below(4) }, () => [text(), value(depth)]));
  const value = (depth) => {
    const list = () => Array.from({ length: random.below(3) }, () => value(depth + 1));
    const scalars = [text, () => random.below(9) / 2, () => true];
    return random.pick(depth > 2 ? scalars : [...scalars, list, () => table(depth + 1)])();
  };
  for (let round = 0; round < 300; round++) {
    const values = table(0);
    const written = tomlText(values);
    expect([parseConfig(written, "new.toml").values, read(written).values], written).toEqual([values, values]);
  }
});
