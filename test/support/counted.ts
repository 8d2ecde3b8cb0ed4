/** Holds the instruction counter against other people's code. */
import fs from "node:fs";
import { parse } from "acorn";
import { transformSync } from "esbuild";
import { expect } from "vitest";
import { countModule } from "../../host/bundle/count.ts";

const PARSING = { ecmaVersion: "latest", strict: true };
const COUNTERS_OWN = /^\$[cr]\d+$/;

/** Whether the counter put this statement or operand in. */
function isInserted(node) {
  const first = node.expression ?? node.test ?? node.left ?? node.argument ?? node.object;
  return first?.type ? isInserted(first) : COUNTERS_OWN.test(node.name);
}

/** The tree's shape, without what counting adds: its own code, empty statements, and the wrappers that those need. */
function shapeOf(node, shape = []) {
  const list = node.type === "BlockStatement" ? node.body : node.type === "SequenceExpression" && node.expressions;
  const isOwn = (child) => child?.type && child.type !== "EmptyStatement" && !isInserted(child);
  const children = (list || Object.values(node).flat()).filter(isOwn);
  const isWrapper = list && children.length <= 1;
  if (!isWrapper) shape.push(node.name ?? node.operator ?? node.type);
  for (const child of children) shapeOf(child, shape);
  if (!isWrapper) shape.push(")");
  return shape;
}

export function expectSameSyntax(source, title = source) {
  const before = shapeOf(parse(source, PARSING)).slice(1, -1).join(" ");
  for (const siteAt of [undefined, (line) => line]) {
    const { code } = countModule(source, siteAt);
    expect(code.split("\n").length, title).toBe(source.split("\n").length + 1);
    const [, ...statements] = parse(code, PARSING).body[0].expression.body.body;
    const after = shapeOf({ type: "Program", statements }).slice(1, -1).join(" ");
    expect(after === before, title).toBe(true);
  }
}

/** A file as the counter could get it: as it is, or else made CommonJS. Nothing if no script could import it. */
export function countableSource(file) {
  const text = fs.readFileSync(file, "utf8");
  for (const read of [() => text, () => transformSync(text, { format: "cjs", logLevel: "silent" }).code]) {
    try {
      const source = read();
      parse(source, PARSING);
      return /\bimport\s*\(/.test(source) ? undefined : source;
    } catch {}
  }
}
