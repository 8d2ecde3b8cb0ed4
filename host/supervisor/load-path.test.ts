import fs from "node:fs";
import { expect, test } from "vitest";
import { workspace } from "../../test/support/host.ts";
import { takeFromLoadPath } from "./load-path.ts";

test.each([
  ["a config turns its sandbox on", ["a.cfg"], { "a.cfg": "new" }],
  ["Lua or data of the same name does not", ["a.json", "a.lua"], { "a.json": "new", "a.lua": "new", "a.off": "old" }],
  ["a second .off leaves the config that Hindsight kept in the first", ["a.off"], { "a.off": "old" }],
  ["a script that comes with its .off stays off", ["a.off", "a.ts"], { "a.off": "new", "a.ts": "new" }],
])("from the load path, %s", (_, handedIn, expected) => {
  const loads = handedIn.map((name) => [`load/analysis/${name}`, "new"]);
  const space = workspace({ "run/analysis/a.off": "old", ...Object.fromEntries(loads) });
  takeFromLoadPath(space.path("load"), space.path("run"));
  const run = fs.readdirSync(space.path("run/analysis")).map((name) => [name, space.read(`run/analysis/${name}`)]);
  expect([Object.fromEntries(run), fs.readdirSync(space.path("load/analysis"))]).toEqual([expected, []]);
});
