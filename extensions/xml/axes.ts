import type { XmlDocument } from "./document.ts";

/** Gets the index of each node on an axis, nearest first. It returns true to end the walk. */
export type Visitor = (index: number) => boolean;

export type Axis = (document: XmlDocument, from: number, visit: Visitor) => void;

function row(document: XmlDocument, start: number, end: number, visit: Visitor): void {
  for (let at = start; at < end; at++) if (document[at]!.kind !== "attribute" && visit(at)) return;
}

function siblings(document: XmlDocument, start: number, end: number, visit: Visitor): void {
  for (let at = start; at < end; at = document[at]!.end) if (document[at]!.kind !== "attribute" && visit(at)) return;
}

function upwards(document: XmlDocument, start: number, visit: Visitor): void {
  for (let at = start; at >= 0; at = document[at]!.parent) if (visit(at)) return;
}

export const AXES: { [name: string]: Axis } = {
  self: (_document, from, visit) => visit(from),
  child: (document, from, visit) => siblings(document, from + 1, document[from]!.end, visit),
  descendant: (document, from, visit) => row(document, from + 1, document[from]!.end, visit),
  "descendant-or-self": (document, from, visit) => visit(from) || row(document, from + 1, document[from]!.end, visit),
  parent: (document, from, visit) => from > 0 && visit(document[from]!.parent),
  ancestor: (document, from, visit) => upwards(document, document[from]!.parent, visit),
  "ancestor-or-self": upwards,
  following: (document, from, visit) => row(document, document[from]!.end, document.length, visit),

  attribute(document, from, visit): void {
    const { end } = document[from]!;
    for (let at = from + 1; at < end && document[at]!.kind === "attribute"; at++) if (visit(at)) return;
  },

  preceding(document, from, visit): void {
    for (let at = from - 1; at > 0; at--) {
      const { kind, end } = document[at]!;
      if (end <= from && kind !== "attribute" && visit(at)) return;
    }
  },

  "following-sibling"(document, from, visit): void {
    const { kind, parent, end } = document[from]!;
    if (from > 0 && kind !== "attribute") siblings(document, end, document[parent]!.end, visit);
  },

  "preceding-sibling"(document, from, visit): void {
    const { parent } = document[from]!;
    for (let at = from - 1; at > parent; at--) {
      // What comes just before a node is the last thing inside its sibling.
      while (document[at]!.parent !== parent) at = document[at]!.parent;
      if (document[at]!.kind === "attribute" || visit(at)) return;
    }
  },
};
