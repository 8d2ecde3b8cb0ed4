import fs from "node:fs";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { workspace } from "../support/host.ts";

const BAKER = `[general]
pace = 1
[fields]
names = ["user", "country"]
[input]
name = "List"
config = { files = ["in.csv"] }
[[filter]]
name = "ClauseFilter"
config = { Clause = "(country NL)" }
[output]
name = "FileWriter"
fields = ["country"]
config = { PathString = "out/{{.Field0}}.csv.gz", RotateInterval = -1 }`;

test("an imported pipeline runs, and a second import overwrites nothing", async () => {
  const space = workspace({ "baker.toml": BAKER, "in.csv": 'a "b",NL,unnamed\nc,FR\n' });
  expect(await space.hindcast(["import", "baker.toml"])).toMatchObject({
    code: 0,
    stderr: `Wrote run/input/list.toml
Wrote run/output/filewriter.toml

Not carried over, or not exactly:
baker.toml:2:1: [general] not carried over: pace

Next, run "hindcast check".
`,
  });
  expect((await space.batch()).code).toBe(0);
  expect(String(gunzipSync(fs.readFileSync(space.path("out/NL.csv.gz"))))).toBe('a "b",NL,unnamed\n');

  space.write({ "new/run/output/filewriter.toml": "mine" });
  const { code, stderr } = await space.hindcast(["import", "baker.toml", "new"]);
  expect([code, stderr]).toEqual([1, expect.stringContaining("new/run/output/filewriter.toml exists already")]);
  expect([fs.readdirSync(space.path("new/run")), space.read("new/run/output/filewriter.toml")]).toEqual([
    ["output"],
    "mine",
  ]);
});
