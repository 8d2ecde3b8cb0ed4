import { expect, test } from "vitest";
import { option } from "../../sandbox-api/library.ts";
import { decoderSpec } from "../../test/support/extension.ts";
import { checkSpec } from "./spec-check.ts";

const decoder = (options) => decoderSpec("decoders.mine", { options });
const plugin = (options, more) => ({ kind: "input", name: "mine", summary: "", options, ...more });

test.each([
  ["a file", option.file("", { default: "secret.txt" })],
  ["a folder", option.folder("", ".toml", { default: "run" })],
  ["a list of files", option.list("", option.file(""), { default: ["secret.txt"] })],
  ["a list's item", option.list("", option.record("", { key: option.file("", { default: "secret.txt" }) }))],
  ["a table of files", option.table("", option.file(""), { default: { a: "secret.txt" } })],
  ["a record's member", option.record("", { key: option.file("") }, { default: { key: "secret.txt" } })],
  ["a decoder's options", option.decoder("", { default: { module: "filters.geoip", options: { db_file: "x" } } })],
])("no default can have the host read a file, as that of %s", (_, given) => {
  expect(() => checkSpec(decoder({ given }))).toThrow("a default cannot name a file");
});

test.each([
  [plugin({ allow_read: option.list("", option.string(""), { default: ["."] }) }), "allow_read is a key of the host's"],
  [plugin({ filename: option.string("", { default: "x.ts" }) }), "filename is a key of the host's"],
  [plugin({ size: option.size("", { aliases: ["memory_limit"] }) }), "memory_limit is a key of the host's"],
  [plugin({}, { module: "decoders.json" }), 'unknown key "module"'],
  [null, "kind is undefined"],
  [{ ...decoder({}), kind: "constructor" }, 'kind is "constructor"'],
  [decoderSpec("mine"), 'must be like "decoders.my_app.access"'],
  [decoderSpec("decoders.../x"), "its name must be like"],
  [decoderSpec("decoders.mine.js"), "not end as a script's does"],
  [decoderSpec("decoders.mine", { examples: [{ data: 1 }] }), "examples[0].data is 1"],
  [decoderSpec("decoders.mine", { splitter: { type: "words" } }), 'type is "words"'],
  [decoder({ a: { type: "list", doc: "" } }), "a is a list, and has no item"],
  [decoder({ a: { type: "text", doc: "" } }), 'options.a.type is "text"'],
  [decoder({ a: option.folder("", "") }), "the suffix of a must be like"],
  [decoder({ a: option.integer("", { default: "many" }) }), 'a is "many"'],
  [decoder(JSON.parse('{ "__proto__": { "type": "any", "doc": "" } }')), "cannot be an option's name"],
])("a spec that oversteps or is malformed is refused: %#", (spec, reason) => {
  expect(() => checkSpec(spec)).toThrow(reason);
});
