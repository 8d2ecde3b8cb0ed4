import fs from "node:fs";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { readConfigFile } from "../config/config-file.ts";
import { installed } from "../installation.ts";
import { loadCatalog } from "../plan/catalog.ts";

const ajv = new Ajv({ strictTypes: false, code: { optimize: false } });
for (const name of ["host", "input", "analysis", "output"]) {
  ajv.addSchema(JSON.parse(fs.readFileSync(installed(`dist/schemas/${name}.schema.json`), "utf8")), name);
}
const faultsOf = (name, values) => (ajv.validate(name, values) ? "" : ajv.errorsText());

test("the schemas pass every example config", () => {
  const files = fs.globSync(["cfg/**/*.toml", "run/*/*.toml"], { cwd: installed(), exclude: ["**/*.test.toml"] });
  expect(files.length).toBeGreaterThan(10);
  for (const file of files) {
    for (const [, name] of fs.readFileSync(installed(file), "utf8").matchAll(/\$\{(\w+)\}/g)) process.env[name] ??= "x";
    const kind = /run\/(\w+)\//.exec(file)?.[1] ?? "host";
    expect(faultsOf(kind, readConfigFile(installed(file)).values), file).toBe("");
  }
});

test("the schemas pass the options of every module's examples", () => {
  for (const { spec } of loadCatalog().modules.values()) {
    for (const { options = {} } of spec.examples ?? []) {
      const config = { [spec.name.replaceAll(".", "_")]: options };
      expect(faultsOf(spec.kind === "encoder" ? "output" : "input", config), spec.name).toBe("");
    }
  }
});

test.for([
  ["host", { output_path: "data", journal: { fsync: "${SYNC:-true}", full_action: "${FULL}", max_size: 1 << 20 } }],
  ["input", { plugin: "file", path: ["a", "b"], procs: "2", decoder_module: "mine.ts", mine: { any: 1 } }],
  ["analysis", {}],
])("the %s schema passes %j", ([name, values]) => {
  expect(faultsOf(name, values)).toBe("");
});

test.for([
  ["host", { data_pth: "data" }, "additional properties"],
  ["host", { journal: { full_action: "wait" } }, "full_action must be equal to one of"],
  ["host", { analysis_defaults: { memory_limit: "lots" } }, "memory_limit must match"],
  ["input", { plugin: "flie" }, "plugin must be equal to one of"],
  ["input", { plugin: "file" }, "required property 'path'"],
  ["input", { plugin: "file", path: "a", address: ":1" }, "address must be"],
  ["input", { filename: "a.ts", decoders_nginx_access: { format: "" } }, "decoders_nginx_access must NOT have"],
  ["input", { filename: "a.ts", chain: [{ when: "TRUE" }] }, "required property 'module'"],
  ["analysis", { allow_net: "a:1" }, "additional properties"],
  ["output", { plugin: "stdout", procs: 65 }, "procs must be <= 64"],
])("the %s schema refuses %j", ([name, values, fault]) => {
  expect(faultsOf(name, values)).toContain(fault);
});
