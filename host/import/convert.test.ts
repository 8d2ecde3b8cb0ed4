import { expect, test } from "vitest";
import { workspace } from "../../test/support/host.ts";
import { convert } from "./convert.ts";

const INPUT = '[UdpInput]\naddress = ":1"\ndecoder = "mine"\n';

test("the files of a folder may refer to each other", () => {
  const space = workspace({ "a.toml": INPUT, "b.toml": '[mine]\ntype = "StatsToFieldsDecoder"', "b.toml~": "?" });
  const { files, notes } = convert(space.folder);
  expect([notes, files.get("run/input/UdpInput.toml")]).toEqual([[], expect.stringContaining('"decoders.graphite"')]);
});

test.each([
  [{ "a.toml": INPUT, "b.toml": INPUT }, ".", /b.toml:1:1: \[UdpInput\] is also at .*a.toml:1:1/],
  [{ "a.toml": '[a:1]\nb = "' }, "a.toml", "a.toml:2:"],
  [{ "a.toml": "[package]" }, "a.toml", "it has no plugin of hekad or Baker"],
  [{ "hindsight.cfg": "" }, "hindsight.cfg", "need no import"],
  [{}, "gone.toml", "gone.toml: cannot be read"],
])("%j is refused", (files, name, fault) => {
  expect(() => convert(workspace(files).path(name))).toThrow(fault);
});
