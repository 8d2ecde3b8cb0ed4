import fs from "node:fs";
import { expect, test } from "vitest";
import { workspace } from "../test/support/host.ts";
import { open } from "./payload-files.ts";

const payload = (data, name = "top") => ({ data, values: ["inject_payload", "analysis.web", name, "txt"] });

test("a reader that has the old file open keeps the whole old payload", async () => {
  const space = workspace();
  const sink = open({ path: space.path("out"), max_files: 1 });
  await sink.send([payload("the old one")]);
  const descriptor = fs.openSync(space.path("out/analysis.web.top.txt"));
  await sink.send([payload("new")]);
  expect(fs.readFileSync(descriptor, "utf8")).toBe("the old one");
  fs.closeSync(descriptor);
  expect(space.read("out/analysis.web.top.txt")).toBe("new");
});

test("a folder that is full takes a new name once a file has been removed", async () => {
  const space = workspace({ "out/old.txt": "" });
  const sink = open({ path: space.path("out"), max_files: 1 });
  expect(await sink.send([payload("a")])).toEqual([{ refused: expect.stringContaining("max_files (1)") }]);
  fs.rmSync(space.path("out/old.txt"));
  expect(await sink.send([payload("a")])).toEqual([undefined]);
  expect(fs.readdirSync(space.path("out"))).toEqual(["analysis.web.top.txt"]);
});
