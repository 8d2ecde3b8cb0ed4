/**
 * Makes code count its own instructions, since V8 does not. Each function entry and loop turn takes one unit of fuel from
 * the control block and calls `refuel` when it runs out, which throws on an overrun. Each `catch` and `finally` checks
 * again, so that the throw cannot be swallowed.
 *
 * Code is only inserted, and never a line break, so every line keeps its number.
 */
import { type AnyNode, type Expression, type Options, type Program, parse, type Statement } from "acorn";
import { FUEL, SITE } from "../../sandbox-api/runtime/control.ts";

export interface CountedCode {
  /** An arrow function's source. An ordinary function would show the control block in its `arguments`. */
  code: string;
  /** By line: the column and length of each insertion, in order and before any was made. */
  insertions: Map<number, [column: number, length: number][]>;
}

/** Code that does not parse, or that could run something uncounted. */
export class UncountableCode extends SyntaxError {
  readonly line: number;
  readonly column: number;

  constructor(message: string, { line, column }: { line: number; column: number }) {
    super(message);
    this.line = line;
    this.column = column;
  }
}

/** The site to record before a statement at this place, or 0 to record none. */
export type SiteAt = (line: number, column: number) => number;

/** In strict mode there is no `with`, which could stand in for the control block. */
const PARSING: Options = { ecmaVersion: "latest", strict: true, locations: true };

/** Counts a CommonJS bundle. The result also takes `require` and `module`. */
export function countModule(source: string, siteAt?: SiteAt): CountedCode {
  const counter = new Counter(source, siteAt);
  counter.visit(parseOrThrow(source, PARSING));
  return counter.finish(", require, module");
}

/** Counts an expression, or a function body. The result returns the expression's value, or the body's. */
export function countGenerated(source: string): string {
  let text = `(${source}\n)`;
  let program: Program;
  try {
    program = parseOrThrow(text, PARSING);
  } catch {
    text = source;
    program = parseOrThrow(text, { ...PARSING, allowReturnOutsideFunction: true });
  }
  const counter = new Counter(text, undefined);
  const last = program.body.at(-1);
  if (last?.type === "ExpressionStatement") counter.before(last, "return ");
  counter.visit(program);
  return counter.finish("").code;
}

function parseOrThrow(source: string, options: Options): Program {
  try {
    return parse(source, options);
  } catch (error) {
    const { message, loc } = error as SyntaxError & { loc?: { line: number; column: number } };
    throw new UncountableCode(message.replace(/ \(\d+:\d+\)$/, ""), loc ?? { line: 1, column: 0 });
  }
}

interface Insertion {
  offset: number;
  line: number;
  column: number;
  text: (names: { control: string; refuel: string }) => string;
}

const spend: Insertion["text"] = ({ control, refuel }) => `if(--${control}[${FUEL}]<0)${refuel}();`;
const spendFirst: Insertion["text"] = ({ control, refuel }) => `--${control}[${FUEL}]<0&&${refuel}(),`;
const recheck: Insertion["text"] = ({ control, refuel }) => `if(${control}[${FUEL}]<0)${refuel}();`;

class Counter {
  private readonly source: string;
  private readonly siteAt: SiteAt | undefined;
  private readonly insertions: Insertion[] = [];
  private readonly identifiers = new Set<string>();
  /** Expressions that take a unit of their own, and are yet to be visited. */
  private readonly charged = new Set<AnyNode>();

  constructor(source: string, siteAt: SiteAt | undefined) {
    this.source = source;
    this.siteAt = siteAt;
  }

  /** Insertions at one offset stay in the order in which they are made: outer openings first, inner closings first. */
  visit(node: AnyNode): void {
    const isCharged = this.charged.delete(node);
    if (isCharged) this.countExpression(node);
    const wrapped = this.enter(node);
    for (const value of Object.values(node)) {
      if (Array.isArray(value)) this.visitList(node, value);
      else if (value?.type) this.visit(value);
    }
    if (wrapped) this.after(wrapped.node, wrapped.closing);
    if (isCharged) this.after(node, ")");
  }

  before(node: AnyNode, text: string | Insertion["text"], skip = 0): void {
    const { line, column } = node.loc!.start;
    const make = typeof text === "string" ? () => text : text;
    this.insertions.push({ offset: node.start + skip, line, column: column + skip, text: make });
  }

  /** The counter's names are ones that the code does not use, so it can neither reach nor shadow them. */
  finish(moreParameters: string): CountedCode {
    let suffix = 0;
    while (this.identifiers.has(`$c${suffix}`) || this.identifiers.has(`$r${suffix}`)) suffix++;
    const names = { control: `$c${suffix}`, refuel: `$r${suffix}` };
    const head = `(${names.control}, ${names.refuel}${moreParameters}) => { "use strict"; `;
    const insertions: CountedCode["insertions"] = new Map([[1, [[0, head.length]]]]);
    let code = head;
    let copied = 0;
    for (const { offset, line, column, text } of this.insertions.sort((a, b) => a.offset - b.offset)) {
      const inserted = text(names);
      code += this.source.slice(copied, offset) + inserted;
      copied = offset;
      if (!insertions.has(line)) insertions.set(line, []);
      insertions.get(line)!.push([column, inserted.length]);
    }
    code = `${code}${this.source.slice(copied)}\n}`;
    return { code: code.replace(`${head}#!`, () => `${head}//`), insertions };
  }

  private visitList(parent: AnyNode, children: (AnyNode | null)[]): void {
    const holdsStatements = ["Program", "BlockStatement", "SwitchCase", "StaticBlock"].includes(parent.type);
    for (const child of children) {
      if (!child?.type) continue;
      if (holdsStatements && child.type !== "FunctionDeclaration") this.markSite(child);
      this.visit(child);
      // Where only a line break ended it, the next line could otherwise continue an inserted ")".
      const isOpen = this.insertions.at(-1)?.offset === child.end && this.source[child.end - 1] !== ";";
      if (isOpen && (holdsStatements || parent.type === "ClassBody")) this.after(child, ";");
    }
  }

  private enter(node: AnyNode): { node: AnyNode; closing: string } | undefined {
    switch (node.type) {
      case "Identifier":
        this.identifiers.add(node.name);
        return undefined;
      case "ImportExpression":
        throw new UncountableCode("import() needs a literal path", node.loc!.start);
      case "FunctionDeclaration":
      case "FunctionExpression":
      case "ArrowFunctionExpression":
        return node.body.type === "BlockStatement" ? this.countBody(node.body) : this.countExpression(node.body);
      case "ForStatement":
      case "ForInStatement":
      case "ForOfStatement":
      case "WhileStatement":
      case "DoWhileStatement":
        return this.countBody(node.body, node);
      case "TryStatement":
        if (node.handler) this.before(node.handler.body, recheck, 1);
        if (node.finalizer) this.before(node.finalizer, recheck, 1);
        return undefined;
      // Parameters and the parts of a class can recurse without ever entering a function's body.
      case "ObjectPattern":
      case "ClassBody":
        for (const part of node.type === "ClassBody" ? node.body : node.properties) {
          if ("computed" in part && part.computed) this.charged.add(part.key);
        }
        return undefined;
      case "ClassExpression":
        if (node.superClass) this.charged.add(node.superClass);
        return undefined;
      case "StaticBlock":
        if (node.body[0]) this.before(node.body[0], spend);
        return undefined;
      case "AssignmentPattern":
        return this.countInitializer(node.right);
      case "PropertyDefinition":
        return node.value ? this.countInitializer(node.value) : undefined;
      default:
        return undefined;
    }
  }

  private countBody(body: Statement, loop?: AnyNode): { node: AnyNode; closing: string } | undefined {
    const isBlock = body.type === "BlockStatement";
    const skip = isBlock ? 1 : 0;
    if (!isBlock) this.before(body, "{");
    if (loop) this.markSite(loop, body, skip);
    this.before(body, spend, skip);
    return isBlock ? undefined : { node: body, closing: "}" };
  }

  private countExpression(expression: AnyNode): { node: AnyNode; closing: string } {
    const site = this.siteAt?.(expression.loc!.start.line, expression.loc!.start.column);
    this.before(expression, site ? ({ control }) => `(${control}[${SITE}]=${site},` : "(");
    this.before(expression, spendFirst);
    return { node: expression, closing: ")" };
  }

  /** Wrapping a function or class would change the name that it takes from its place. */
  private countInitializer(value: Expression): { node: AnyNode; closing: string } | undefined {
    return /^Literal|Function|Class|Identifier/.test(value.type) ? undefined : this.countExpression(value);
  }

  private markSite(statement: AnyNode, target = statement, skip = 0): void {
    const site = this.siteAt?.(statement.loc!.start.line, statement.loc!.start.column);
    if (site) this.before(target, ({ control }) => `;${control}[${SITE}]=${site};`, skip);
  }

  private after(node: AnyNode, text: string): void {
    this.insertions.push({ offset: node.end, ...node.loc!.end, text: () => text });
  }
}
