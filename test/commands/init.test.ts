import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { expect, test } from "vitest";
import { installed } from "../../host/installation.ts";
import { loadCatalog } from "../../host/plan/catalog.ts";
import { workspace } from "../support/host.ts";

test("the editor's types pass the example and catch a mistake, and a second init renews only them", async () => {
  const folder = workspace();
  expect((await folder.hindcast(["init", "my logs"])).stderr).toContain("cd 'my logs' && hindcast run --batch");
  const mine = `import { parse_json } from "hindcast/sandbox";
    export const time: number = read_message("Timestamp");
    parse_json("1");
    ${[...loadCatalog().libraries.keys()].map((name) => `export type {} from "${name}";`).join("\n")}
    import { HyperLogLog } from "@hindcast/sketches";
    export const visitors: number = new HyperLogLog().count();`;
  folder.write({ "my logs/run/analysis/mine.ts": mine, "my logs/run/input/web.toml": "# edited" });
  fs.rmSync(folder.path("my logs/run/.types"), { recursive: true });
  expect((await folder.hindcast(["init", "my logs"])).code).toBe(0);
  expect(folder.read("my logs/run/input/web.toml")).toBe("# edited");

  const options = { cwd: folder.path("my logs/run"), encoding: "utf8" };
  const { stdout } = spawnSync(installed("node_modules/.bin/tsc"), ["--skipLibCheck", "false"], options);
  expect(stdout).toMatch(/^analysis\/mine.ts\(2,\d+\): .*'bigint' is not assignable to type 'number'.\n$/);
});

test("the command that init suggests runs the example, wherever the config puts it", async () => {
  const folder = workspace({ "own.toml": 'run_path = "etc/pipeline"' });
  const { stderr } = await folder.hindcast(["init", "-c", "own.toml"]);
  const [, schema] = /^#:schema (.*)/.exec(folder.read("etc/pipeline/input/web.toml"));
  expect(JSON.parse(folder.read(`etc/pipeline/input/${schema}`)).title).toBe("Hindcast input");
  const { code, stdout } = await folder.hindcast(/^ {2}hindcast (.*)$/m.exec(stderr)[1].split(" "));
  expect([code, stdout]).toEqual([0, expect.stringContaining("500 requests")]);
});
