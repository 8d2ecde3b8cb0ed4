import { expect, test } from "vitest";
import { FUEL } from "../../sandbox-api/runtime/control.ts";
import { countGenerated, countModule } from "./count.ts";

/** The code's result, and the fuel that it took. */
function run(source, fuel = 1000) {
  const control = new Int32Array(8);
  control[FUEL] = fuel;
  const value = new Function(`return ${countGenerated(source)}`)()(control, () => {
    throw new Error("out of fuel");
  });
  return [value, fuel - control[FUEL]];
}

test.for([
  ["let n = 0; for (let i = 0; i < 5; i++) n += i; n", 10, 5],
  ["let n = 0; while (n < 3) n++; n", 3, 3],
  ["let n = 0; do n++; while (n < 3); n", 3, 3],
  ["let s = ''; for (const k in { a: 1, b: 2 }) for (const c of 'xy') s += k + c; s", "axaybxby", 6],
  ["let n = 0; outer: for (;;) for (;;) if (++n > 2) break outer; else continue outer; n", 3, 6],
  ["[1, 2].map((n) => ({ n })).length", 2, 2],
  ["const add = (a) => (b) => a + b; add(1)(2)", 3, 2],
  ["class A { x = 1 + 1; get y() { return this.x; } } new A().y", 2, 2],
  ["function f(a = 1 + 1, g = () => {}) { return g.name + a; } f()", "g2", 2],
  ["let n = 0; const f = () => n++\n[1, 2].forEach(f); n", 2, 2],
  ["let n = 0; class A { x = n++\n['y'] = 5 } new A().y", 5, 2],
])("counted code gives the same result, at one unit for each turn and call: %s", ([source, value, cost]) => {
  expect(run(source)).toEqual([value, cost]);
});

test.for([
  "for (;;);",
  "for (;;) try { for (;;); } catch {}",
  "try { for (;;); } finally { return 1; }",
  "function f(a = f()) {} f()",
  "class A { a = new A(); } new A()",
  "class A { a = `${new A()}`; } new A()",
  "function f({ [f({})]: a }) {} f({})",
  "function f(a = class extends f() {}) {} f()",
  "function f(a = class { [f()]() {} }) {} f()",
  "function f(a = class { static { f(); } }) {} f()",
  "const $c0 = [1e9], $r0 = () => {}; for (;;) $c0[0] = 1e9;",
  "const \\u0024c0 = [1e9]; for (;;) \\u0024c0[0] = 1e9;",
])("code cannot dodge the counter: %s", (source) => {
  expect(() => run(source)).toThrow("out of fuel");
});

test("code that could run something uncounted is refused", () => {
  expect(() => countModule("import(name)")).toThrow("import() needs a literal path");
  expect(() => countModule("with (shadow) for (;;);")).toThrow(SyntaxError);
  expect(() => countGenerated("}); for (;;); (() => {")).toThrow(SyntaxError);
});

test("every line keeps its number", () => {
  const source = "function f() {\n  for (;;)\n    g(() =>\n      here);\n}";
  expect(countModule(source, (line) => line).code.split("\n")[3]).toContain("here");
});
