import fs from "node:fs";
import zlib from "node:zlib";
import { expect, test } from "vitest";
import { workspace } from "./support/host.ts";

const CSV = `encoder_module = "encoders.csv"
encoders_csv = { fields = ["Payload", "Fields[a,b]"], header = true }`;
const HEADER = 'Payload,"a,b"\n';

test("a header begins each file once, also when a later run adds to it", async () => {
  const folder = workspace({
    "a.log": "one\n",
    "run/input/a.toml": 'plugin = "file"\npath = "a.log"',
    "run/output/file.toml": `plugin = "file"\npath = "all.csv"\n${CSV}`,
    "run/output/rolling.toml": `plugin = "rolling_file"\npath = "parts/{{.Rotation}}.csv.gz"\nrotate_size = 1\n${CSV}`,
    "run/output/stdout.toml": `plugin = "stdout"\n${CSV}`,
  });
  expect((await folder.batch()).stdout).toBe(`${HEADER}one,\n`);
  folder.append("a.log", "two\nthree\n");
  expect((await folder.batch()).stdout).toBe(`${HEADER}two,\nthree,\n`);
  expect(folder.read("all.csv")).toBe(`${HEADER}one,\ntwo,\nthree,\n`);
  const parts = fs.globSync(folder.path("parts/*.gz")).sort();
  expect(parts.map((file) => String(zlib.gunzipSync(fs.readFileSync(file))))).toEqual(
    ["one", "two", "three"].map((word) => `${HEADER}${word},\n`),
  );
});
