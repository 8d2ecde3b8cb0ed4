import fs from "node:fs";
import { createRequire } from "node:module";
import { parse } from "acorn";
import { buildSync } from "esbuild";
import { globSync } from "tinyglobby";
import { expect, test } from "vitest";
import { FUEL } from "../../sandbox-api/runtime/control.ts";
import { countableSource, expectSameSyntax } from "../../test/support/counted.ts";
import { seeded } from "../../test/support/random.ts";
import { SANDBOX_BUILD } from "./build-options.ts";
import { countModule } from "./count.ts";

const require = createRequire(import.meta.url);

test("files of real packages keep their syntax and their lines once counted", () => {
  const files = globSync("node_modules/{ajv,diff,yargs,@nats-io}/**/*.js").filter(
    (file) => fs.statSync(file).size < 9000,
  );
  const { pick } = seeded(1);
  files.sort();
  const sample = Array.from({ length: 25 }, () => pick(files));
  for (const file of sample) expectSameSyntax(countableSource(file) ?? "", file);
  expect(sample.filter(countableSource).length).toBeGreaterThan(12);
});

test("any nesting of loops, functions and defaults keeps its syntax, with or without semicolons", () => {
  const { pick } = seeded(2);
  const FORMS = {
    E: "a|a++|/x/|`${E}`|(E,E)|[E]|({a:E})|()=>E|async()=>{S}|(a=E)=>E|({[E]:a=E})=>E|class extends(E){M\nM}|E?E:E",
    S: "E\n|E;|;|{S S}|for(;;)S|do S while(E)|l:while(E)S|if(E)S else S|try{S}catch{S}finally{S}|switch(E){case E:S S}",
    M: "x=E|[E]=E|*g(){S}|static{S S}|in",
  };
  const grow = (text, depth) =>
    text.replace(/[ESM]/g, (kind) => grow(pick(FORMS[kind].split("|").slice(0, depth > 0 ? undefined : 2)), depth - 1));
  let checked = 0;
  for (let round = 0; round < 600; round++) {
    const source = grow("S S", 3);
    if (!parses(source)) continue;
    expectSameSyntax(source);
    checked++;
  }
  expect(checked).toBeGreaterThan(200);
});

function parses(source) {
  try {
    return Boolean(parse(source, { ecmaVersion: "latest", strict: true }));
  } catch {
    return false;
  }
}

const LIBRARIES = {
  acorn: [
    "class A extends B { #x = 1; async *f({ a = 2n }, ...b) { for await (c of d) yield `${/x/v}`; } }",
    ({ parse }, text) => parse(text, { ecmaVersion: "latest" }),
  ],
  luaparse: [
    "local t = { 1, x = [[y]] } for k, v in pairs(t) do print(k .. -v ^ 2) end -- done",
    ({ parse }, text) => parse(text),
  ],
  "toml-eslint-parser": [
    'a.b = [1, 2.5, "c\\n"]\n[[d]]\ne = { f = 2024-03-05T10:00:00Z }',
    ({ parseTOML, getStaticTOMLValue }, text) => getStaticTOMLValue(parseTOML(text)),
  ],
  saxes: [
    '<?xml version="1.0"?><a xmlns:b="c" b:d="&amp;"><![CDATA[e]]><!-- f --><b:g/>h</a>',
    ({ SaxesParser }, text) => {
      const [parser, events] = [new SaxesParser({ xmlns: true }), []];
      for (const name of ["opentag", "text", "cdata", "comment"]) parser.on(name, (event) => events.push(event));
      parser.write(text).close();
      return events;
    },
  ],
  protobufjs: [
    'syntax = "proto3"; message A { repeated sint32 b = 1; map<string, A> c = 2; enum D { E = 0; } }',
    ({ parse, Writer }, text) => [parse(text).root, [...Writer.create().string(text).sint32(-text.length).finish()]],
  ],
};

test.for(Object.keys(LIBRARIES))("%s gives the same results and errors once counted", (name) => {
  const [whole, use] = LIBRARIES[name];
  const stdin = { contents: `module.exports = require("${name}");`, resolveDir: import.meta.dirname };
  const [{ text: bundle }] = buildSync({ ...SANDBOX_BUILD, stdin, format: "cjs" }).outputFiles;
  const control = new Int32Array(8);
  const counted = { exports: {} };
  let refuels = 0;
  const refuel = () => {
    refuels++;
    control[FUEL] = 100;
  };
  new Function(`return ${countModule(bundle, (line) => line).code}`)()(control, refuel, require, counted);
  const outcome = (library, text) => {
    try {
      return JSON.stringify(use(library, text), (_, value) => (typeof value === "bigint" ? `${value}n` : value));
    } catch (error) {
      return `refused: ${error.message}`;
    }
  };
  const random = seeded(3);
  expect(outcome(counted.exports, whole)).not.toMatch(/^refused/);
  for (let round = 0; round < 80; round++) {
    const text = random.damaged(whole, [...whole]);
    expect(outcome(counted.exports, text), text).toBe(outcome(require(name), text));
  }
  expect(refuels).toBeGreaterThan(20);
});
