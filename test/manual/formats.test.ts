import "../support/persistent.ts";
import luaparse from "luaparse";
import { expect, test } from "vitest";
import { CircularBuffer } from "../../extensions/series/index.ts";
import { parseConfig } from "../../host/config/config-file.ts";
import { hostConfigOf } from "../../host/config/host-config.ts";
import { scaffold } from "../../host/extension/scaffold.ts";
import { to_json } from "../../sandbox-api/library.ts";
import { compileMatcher } from "../../sandbox-api/matcher/compile.ts";
import { normalize } from "../../sandbox-api/message/normalize.ts";
import { ObjectView } from "../../sandbox-api/message/selector.ts";
import { ns } from "../support/analysis.ts";
import { workspace } from "../support/host.ts";
import { textOf } from "../support/manual.ts";
import { plan, runInput } from "../support/sandbox.ts";
import { ofKind } from "./kinds.ts";

const jsonOf = (kind) => JSON.parse(ofKind(kind)[0].text);

test("each matcher in the table gives the answer beside it", () => {
  const view = new ObjectView(normalize(jsonOf("matched_message")));
  const rows = [...textOf("docs/matcher.md").matchAll(/^\| `(.*)` \| (yes|no) \|/gm)];
  expect(rows.length).toBeGreaterThan(10);
  for (const [, text, answer] of rows) {
    expect(compileMatcher(text.replaceAll("\\|", "|"))(view), text).toBe(answer === "yes");
  }
});

test("each splitter in the table is sound", async () => {
  const rows = [...textOf("docs/inputs.md").matchAll(/^\| `(\{.*\})` \|/gm)];
  expect(rows.length).toBeGreaterThan(5);
  for (const [, table] of rows) await plan("input", `splitter = ${table}`, { plugin: "file", path: "x" });
});

test("the injected message is printed as shown", async () => {
  const [call, printed] = ofKind("injection");
  const folder = workspace({ "decoder.ts": `export function decode() { ${call.text} }` });
  const { messages } = await runInput({ decoder_module: folder.path("decoder.ts") }, "x\n");
  const { Uuid, Logger, Hostname, ...shown } = messages[0];
  expect(`${to_json(shown)}\n`).toBe(printed.text);
});

test("a circular buffer gives the series that is shown", () => {
  const buffer = new CircularBuffer({ rows: 60, step: 60, columns: [{ name: "errors", unit: "requests" }] });
  buffer.add(ns(1709632800), "errors", 3);
  buffer.add(ns(1709632930), "errors");
  expect(buffer.to_series()).toEqual(jsonOf("series"));
});

test("a new extension has the package.json that is shown", () => {
  expect(JSON.parse(scaffold("hindcast-shop")["package.json"])).toMatchObject(jsonOf("package"));
});

test.for(ofKind("lua"))("the script at $place is Lua 5.1, as Hindsight runs it", ({ text }) => {
  expect(() => luaparse.parse(text, { luaVersion: "5.1" })).not.toThrow();
});

test("the example host config sets only defaults, and its commented keys are sound", () => {
  const text = textOf("cfg/hindcast.toml");
  const read = (toml) => ({ ...hostConfigOf(parseConfig(toml, "hindcast.toml")), file: undefined });
  expect(read(text)).toEqual(read("[admin]\n[analysis_defaults]"));
  expect(read(text.replace(/^# (?=\w+ = )/gm, ""))).toMatchObject({
    hostname: "web-1",
    fields: { datacenter: expect.any(String) },
    admin: { listen: "127.0.0.1:5580" },
  });
});
