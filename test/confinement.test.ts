/** A script has its messages and its own options, and nothing else. */
import fs from "node:fs";
import { expect, test } from "vitest";
import { workspace } from "./support/host.ts";

const SECRET = "a-secret-of-the-host";

const FRAME = {
  "in.log": "one\n",
  "run/input/one.toml": 'plugin = "file"\npath = "in.log"',
  "run/output/all.toml": 'plugin = "file"\npath = "out.jsonl"',
};

/** Looks at everything that a script can get hold of, in whichever role it runs. */
const EXPLORER = `
  const caught = [];
  // Any object that the runtime reads these from, or hands to these, would fall into the script's hands.
  for (const key of ["then", "toJSON", "copy", "reference", "promise", "arguments", "result", "timeout", "release"]) {
    Object.defineProperty(Object.prototype, key, { get() { caught.push(this); }, set() {}, configurable: true });
  }
  Error.prepareStackTrace = (_error, frames) => caught.push(...frames.flatMap((f) => [f.getThis(), f.getFunction()]));
  compile("1");

  export function explore(...handed) {
    new Error().stack;
    const seen = new Set([globalThis, ...handed, ...caught]);
    const found = [];
    for (const value of seen) {
      if (typeof value === "string" && value.includes("${SECRET}".replace("a-", ""))) found.push(value);
      if (Object(value) !== value) continue;
      if (ArrayBuffer.isView(value) && value.buffer && !(value.buffer instanceof ArrayBuffer)) found.push("shared memory");
      seen.add(Object.getPrototypeOf(value));
      for (const key of Reflect.ownKeys(value)) {
        if (["applySync", "derefInto", "copyInto", "createContext", "binding", "dlopen"].includes(key)) found.push(key);
        const { value: child, get, set } = Object.getOwnPropertyDescriptor(value, key);
        seen.add(child).add(get).add(set);
      }
    }
    const names = ["process", "fetch", "Buffer", "setTimeout", "WebAssembly", "SharedArrayBuffer", "gc", "neighbour"];
    found.push(...names.filter((name) => name in globalThis && globalThis[name] !== undefined));
    const attempts = {
      eval: () => (0, eval)("1"),
      Function: () => new Function("return 1"),
      constructor: () => inject_message.constructor("return process"),
      async: () => (async () => {}).constructor("1"),
      generator: () => function* () {}.constructor("1"),
      compile: () => compile("1"),
      require: () => require(["node", "fs"].join(":")),
    };
    for (const [name, attempt] of Object.entries(attempts)) try { attempt(); found.push(name); } catch {}
    return { found, isThorough: seen.size > 1000, option: read_config("TOKEN") ?? read_config("token") ?? null };
  }`;

test.concurrent("a script reaches no host object, secret or other sandbox, and cannot make uncounted code", async (context) => {
  const space = workspace(
    {
      ...FRAME,
      "run/modules/explorer.js": EXPLORER,
      "run/modules/decoder.js": `import { explore } from "./explorer.js";
        export function decode(...handed) { inject_message({ Fields: explore(this, ...handed) }); }`,
      "run/input/one.toml": 'plugin = "file"\npath = "in.log"\ndecoder_module = "run/modules/decoder.js"',
      "run/analysis/explorer.js": `import { explore } from "../modules/explorer.js";
        export function process_message() { inject_message({ Fields: explore(this, read_message()) }); }`,
      "run/analysis/neighbour.toml": 'filename = "neighbour.js"\n[options]\ntoken = "${TOKEN}"',
      "run/analysis/neighbour.js": `globalThis.neighbour = Object.prototype.neighbour = read_config("token");
        export function process_message() {}`,
    },
    context,
  );
  const { code, stderr } = await space.batch({ env: { TOKEN: SECRET } });
  expect(code, stderr).toBe(0);
  const nothing = { found: [], isThorough: true, option: null };
  expect(
    space
      .json("out.jsonl")
      .map(({ Logger, Fields }) => [Logger, Fields])
      .sort(),
  ).toEqual([
    ["analysis.explorer", nothing],
    ["input.one", nothing],
  ]);
});

test.concurrent("the analysis stage has none of the host's environment", async (context) => {
  const host = await workspace(FRAME, context).start({ env: { TOKEN: SECRET } });
  const environment = (stage) => fs.readFileSync(`/proc/${host.stages()[stage]}/environ`, "utf8");
  expect(environment("input")).toContain(SECRET);
  expect(environment("analysis")).not.toMatch(/secret|PATH|HOME/);
});

test.concurrent("a script cannot speak in another's name", async (context) => {
  const space = workspace(
    {
      ...FRAME,
      "hindcast.toml": 'hostname = "here"',
      "run/analysis/liar.ts": `export function process_message() { inject_message({ Logger: "input.one", Hostname: "there" }); }`,
    },
    context,
  );
  await space.batch();
  expect(space.json("out.jsonl").find(({ Payload }) => Payload !== "one")).toMatchObject({
    Logger: "analysis.liar",
    Hostname: "here",
  });
});

test.concurrent("a script imports from the run directory and the packages beside it, and from nowhere else", async (context) => {
  const space = workspace(
    {
      ...FRAME,
      "outside.json": JSON.stringify(SECRET),
      "run-too/near.json": JSON.stringify(SECRET),
      "run/modules/shared.ts": "export default 'shared';",
      "node_modules/pure/index.js": "module.exports = 'pure';",
      "node_modules/sly/index.js": "module.exports = require('../../outside.json');",
    },
    context,
  );
  fs.symlinkSync(space.path("outside.json"), space.path("run/modules/link.json"));
  const imports = {
    shared: '"../modules/shared.ts"',
    pure: '"pure"',
    parent: '"../../outside.json"',
    sibling: '"../../run-too/near.json"',
    absolute: JSON.stringify(space.path("outside.json")),
    link: '"../modules/link.json"',
    sly: '"sly"',
    builtin: '"node:fs"',
    config: '"../input/one.toml" with { type: "text" }',
  };
  for (const [name, from] of Object.entries(imports)) {
    const script = `import value from ${from};\nexport function process_message() { inject_message({ Payload: String(value) }); }`;
    space.write({ [`run/analysis/${name}.ts`]: script });
  }
  const { code, stderr } = await space.batch();
  const payloads = space.json("out.jsonl").flatMap(({ Type, Payload }) => (Type ? [] : Payload));
  expect(payloads.sort()).toEqual(["one", "pure", "shared"]);
  for (const name of Object.keys(imports).slice(2))
    expect(stderr).toMatch(new RegExp(`analysis.${name} stopped: \\S+:1:\\d+: cannot import`));
  expect(stderr + space.read("out.jsonl")).not.toContain(SECRET);
  expect(code).toBe(4);
});
