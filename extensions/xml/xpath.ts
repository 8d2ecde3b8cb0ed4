/**
 * Evaluates a path, one step at a time for all nodes together. The `xpath` package takes quadratic time to gather a set
 * of nodes, which the sandbox's limits would not allow for a record of a few thousand elements.
 */
import { AXES } from "./axes.ts";
import { stringValue, type XmlDocument, type XmlNode } from "./document.ts";
import { type Path, type Predicate, parsePath, type Step } from "./xpath-parser.ts";

/** From nodes to nodes, each as indexes. */
type Selector = (document: XmlDocument, nodes: number[]) => number[];

/** The result gives the string value of the first node that the path selects, or `undefined` if there is none. */
export function compileXPath(source: string): (document: XmlDocument) => string | undefined {
  const select = compilePath(parsePath(source));
  return (document) => {
    const nodes = select(document, [0]);
    if (nodes.length === 0) return undefined;
    const first = nodes.reduce((least, node) => Math.min(least, node));
    return stringValue(document, first);
  };
}

function compilePath({ isAbsolute, steps }: Path): Selector {
  const selectors = shortened(steps).map(compileStep);
  return (document, from) => {
    let nodes = isAbsolute ? [0] : from;
    for (const select of selectors) nodes = select(document, nodes);
    return nodes;
  };
}

/** `//a` needs no list of every node in the document, unless it counts positions among siblings. */
function shortened(steps: Step[]): Step[] {
  const result: Step[] = [];
  for (const step of steps) {
    const last = result.at(-1);
    const followsAll = last?.axis === "descendant-or-self" && !last.kind && last.predicates.length === 0;
    if (followsAll && step.axis === "child" && !isPositional(step))
      result[result.length - 1] = { ...step, axis: "descendant" };
    else result.push(step);
  }
  return result;
}

function isPositional({ predicates }: Step): boolean {
  return predicates.some((predicate) => "position" in predicate);
}

function compileStep(step: Step): Selector {
  const walk = AXES[step.axis]!;
  const matches = compileTest(step);
  const filters = step.predicates.map(compilePredicate);
  const [first] = step.predicates;
  const enough = first && "position" in first && first.position !== "last" ? first.position : Infinity;

  const selectFrom = (document: XmlDocument, node: number): number[] => {
    let found: number[] = [];
    walk(document, node, (index) => matches(document[index]!) && found.push(index) >= enough);
    for (const filter of filters) if (found.length > 0) found = filter(document, found);
    return found;
  };

  if (isPositional(step)) {
    return (document, nodes) => {
      const found = new Set<number>();
      for (const node of nodes) for (const index of selectFrom(document, node)) found.add(index);
      return [...found];
    };
  }

  // Taken in this order, a walk that meets the trail of an earlier one would only repeat it from there.
  const order = step.axis === "preceding" ? backwards : forwards;
  return (document, nodes) => {
    if (nodes.length <= 1) return nodes.length === 0 ? nodes : selectFrom(document, nodes[0]!);
    const seen = new Set<number>();
    let found: number[] = [];
    const visit = (index: number): boolean => {
      if (seen.has(index)) return true;
      seen.add(index);
      if (matches(document[index]!)) found.push(index);
      return false;
    };
    for (const node of nodes.sort(order)) walk(document, node, visit);
    for (const filter of filters) found = filter(document, found);
    return found;
  };
}

function forwards(a: number, b: number): number {
  return a - b;
}

function backwards(a: number, b: number): number {
  return b - a;
}

/** A name without a prefix matches whatever prefix the document uses. */
function compileTest({ kind, name }: Step): (node: XmlNode) => boolean {
  if (name === undefined) return (node) => kind === undefined || node.kind === kind;
  const prefixed = `:${name}`;
  return (node) => node.kind === kind && (node.name === name || node.name.endsWith(prefixed));
}

function compilePredicate(predicate: Predicate): Selector {
  if ("position" in predicate) {
    const { position } = predicate;
    return (_document, nodes) => (position === "last" ? nodes.slice(-1) : nodes.slice(position - 1, position));
  }
  const { path, comparison } = predicate;
  const select = compilePath(path);
  const holds = (document: XmlDocument, node: number): boolean => {
    for (const index of select(document, [node])) {
      if (comparison === undefined) return true;
      const text = stringValue(document, index);
      const { isEqual, literal } = comparison;
      if (isEqual === (typeof literal === "string" ? text === literal : text.trim() !== "" && +text === literal))
        return true;
    }
    return false;
  };
  if (path.isAbsolute) return (document, nodes) => (holds(document, 0) ? nodes : []);
  return (document, nodes) => nodes.filter((node) => holds(document, node));
}
