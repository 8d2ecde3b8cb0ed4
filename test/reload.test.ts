import fs from "node:fs";
import { expect, test } from "vitest";
import { until } from "./support/host.ts";
import { live, PIPELINE } from "./support/live-host.ts";

const echo = (prefix) =>
  `export function process_message() { inject_message({ Payload: ${prefix} + read_message("Payload") }); }`;

test.concurrent("scripts, modules and configs come, change and go while the host runs", async (context) => {
  const { space, host, after, edit, feed } = await live(context, { "run/modules/word.ts": 'export default "one ";' });
  space.append("in.log", "early\n");
  await edit(
    { "run/analysis/a.ts": `import word from "../modules/word.ts";\n${echo("word")}` },
    /analysis.a is loaded/,
  );
  await until(() => space.read("out.log") === "one early\n");

  space.write({
    "run/analysis/.a.ts.swp": "\0",
    "run/analysis/a.ts~": "",
    "run/analysis/#a.ts#": "",
    "run/analysis/4913": "",
  });
  await edit({ "run/modules/word.ts": 'export default "two ";' }, /analysis.a is reloaded/);
  expect(await feed("x")).toEqual(["two x"]);

  await edit({ "run/analysis/a.toml": "message_matcher = \"Payload != 'skip'\"" }, /analysis.a is reloaded/);
  await edit({ "run/analysis/a.toml": "" }, /old version keeps running: run\/analysis\/a.toml:1:1: it is empty/);
  await edit({ "run/analysis/a.toml": "message_matche = 1" }, /old version keeps running: .*unknown key/);
  await edit(
    { "run/analysis/a.toml": "message_matcher = \"Payload != 'skip'\"" },
    /is again the version that is running/,
  );
  expect(await feed("skip\ny")).toEqual(["two y"]);
  await after(() => fs.rmSync(space.path("run/analysis/a.toml")), /analysis.a is reloaded/);

  await edit({ "run/analysis/a.off": "" }, /analysis.a is unloaded/);
  space.append("in.log", "while off\n");
  await after(() => fs.rmSync(space.path("run/analysis/a.off")), /analysis.a is loaded/);
  await until(() => space.lines("out.log").at(-1) === "two while off");

  await edit(
    {
      "run/input/in.toml": `${PIPELINE["run/input/in.toml"]}\nprocs = 2`,
      "run/output/out.toml": `${PIPELINE["run/output/out.toml"]}\ntime_limit = 9`,
    },
    /input.in is reloaded/,
  );
  await feed("z");
  expect((await host.stop()).code).toBe(0);
  expect(space.lines("out.log")).toEqual(["one early", "two x", "two y", "two while off", "two z"]);
});

test.concurrent("a version that wrecks its process as it loads disturbs nothing, and a stopped script resumes when fixed", async (context) => {
  const { space, host, edit, feed } = await live(context, {
    "run/analysis/a.ts": echo('"one "'),
    "run/analysis/a.toml": 'memory_limit = "8MiB"\ninstruction_limit = 0\ntime_limit = "2s"',
  });
  // The probe, which tries each new version, comes and goes.
  const { probe: _probe, ...stages } = host.stages();
  await edit(
    { "run/analysis/a.ts": `for (let n = 0, keys = {}; ; n++) keys["k" + n] = n;\n${echo("''")}` },
    /old version keeps running: .*_limit/,
  );
  expect(await feed("x")).toEqual(["one x"]);
  expect(host.stages()).toMatchObject(stages);

  await edit({ "run/analysis/a.ts": "export function process_message() { process_message(); }" }, /is reloaded/);
  await feed("y");
  await edit({ "run/analysis/a.ts": echo('"two "') }, /is reloaded/);
  await until(() => space.lines("out.log").length === 3);
  expect(space.lines("out.log")).toEqual(["one x", expect.stringContaining("recursion is too deep"), "two y"]);

  // The stage's next process starts with the version that was running, not with the first.
  process.kill(stages.analysis, "SIGKILL");
  expect(await feed("z")).toEqual(["two z"]);
});

test.concurrent("migrate reshapes the state, and an older script does not get a newer state", async (context) => {
  const first = `export const state = { count: 0 };
    export function process_message() { inject_message({ Payload: "count " + ++state.count }); }`;
  const second = `export const state = new Map();
    export const state_version = 2;
    export const migrate = (old, from) => new Map([["from", from], ["all", old.count]]);
    export function process_message() { inject_message({ Payload: [...state.set("all", state.get("all") + 1)].join(" ") }); }`;
  const { edit, feed } = await live(context, { "run/analysis/a.ts": first });
  await feed("x");
  await edit({ "run/analysis/a.ts": second }, /is reloaded/);
  expect(await feed("x")).toEqual(["from,0 all,2"]);
  await edit(
    { "run/analysis/a.ts": first },
    /keeps running: its saved state has state_version 2, and the script has only 0/,
  );
  expect(await feed("x")).toEqual(["from,0 all,3"]);
});

test.concurrent("files in sandbox_load_path move to the run directory, and SIGHUP tries again what was refused", async (context) => {
  const { space, host, after, edit, feed } = await live(context, {
    "hindcast.toml": 'sandbox_load_path = "load"',
    "load/analysis/.keep": "",
  });
  await edit(
    { "load/analysis/a.ts": `import word from "late";\n${echo("word")}` },
    /analysis.a does not load, and it is not running/,
  );
  expect(fs.readdirSync(space.path("load/analysis"))).toEqual([".keep"]);
  space.write({ "node_modules/late/index.js": 'module.exports = "late ";' });
  await after(() => host.child.kill("SIGHUP"), /analysis.a is loaded/);
  expect(await feed("x")).toEqual(["late x"]);
  await edit({ "load/analysis/a.off": "" }, /analysis.a is unloaded/);
  await edit({ "load/analysis/a.ts": echo('"again "') }, /analysis.a is loaded/);
  expect(await feed("y")).toEqual(["again y"]);
});
