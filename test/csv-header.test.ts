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
  const { stdout, stderr } = await folder.batch();
  expect(stdout).toBe(`${HEADER}two,\nthree,\n`);
  expect(stderr).not.toContain("header");
  expect(folder.read("all.csv")).toBe(`${HEADER}one,\ntwo,\nthree,\n`);
  const parts = fs.globSync(folder.path("parts/*.gz")).sort();
  expect(parts.map((file) => String(zlib.gunzipSync(fs.readFileSync(file))))).toEqual(
    ["one", "two", "three"].map((word) => `${HEADER}${word},\n`),
  );
});

test("a file that has other columns is added to, with a warning", async () => {
  const folder = workspace({
    "a.log": "one\n",
    "all.csv": "Payload\nzero\n",
    "run/input/a.toml": 'plugin = "file"\npath = "a.log"',
    "run/output/file.toml": `plugin = "file"\npath = "all.csv"\n${CSV}`,
  });
  expect((await folder.batch()).stderr).toContain("all.csv does not begin with this encoder's header");
  expect(folder.read("all.csv")).toBe("Payload\nzero\none,\n");
});
