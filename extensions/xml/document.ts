/** Parses XML into a list of nodes in document order, in which the nodes below each one lie in a row. */
import { MAX_DEPTH } from "hindcast/sandbox";
import { SaxesParser } from "saxes";

export type NodeKind = "root" | "element" | "attribute" | "text" | "comment" | "processing-instruction";

export interface XmlNode {
  kind: NodeKind;
  /** As it is written, with any prefix. */
  name: string;
  text: string;
  /** Indexes in the document. The root's parent is -1. */
  parent: number;
  /** The index after its last descendant. An element's attributes come first among those. */
  end: number;
}

export type XmlDocument = XmlNode[];

/** A node takes as little as two bytes of a record, and some seventy in the heap. */
const MAX_NODES = 150_000;
/** The parser keeps a tag's attributes in two more forms of its own. */
const MAX_ATTRIBUTES = 10_000;

export class XmlFault extends Error {}

/** No entity that a DOCTYPE declares is ever expanded or fetched: the parser knows only XML's own five. */
export function parseDocument(xml: string): XmlDocument {
  const nodes: XmlDocument = [{ kind: "root", name: "", text: "", parent: -1, end: 1 }];
  const parser = new SaxesParser();
  let open = 0;
  let depth = 0;
  let attributes = 0;

  const refuse = (why: string): never => {
    throw new XmlFault(`${why}, at line ${parser.line}, column ${parser.column}`);
  };
  const add = (kind: NodeKind, name: string, text: string): void => {
    if (nodes.length > MAX_NODES) refuse(`the XML has more than ${MAX_NODES} nodes`);
    nodes.push({ kind, name, text, parent: open, end: nodes.length + 1 });
  };
  const addText = (text: string): void => {
    const last = nodes[nodes.length - 1]!;
    if (last.kind === "text" && last.parent === open) last.text += text;
    else if (depth > 0 && text !== "") add("text", "", text);
  };

  parser.on("error", ({ message }) => {
    const fault = message.replace(/^\d+:\d+: |\.$/g, "").slice(0, 200);
    if (fault !== "undefined entity") refuse(`not well-formed XML: ${fault}`);
    refuse(
      "the XML uses an entity other than &lt; &gt; &amp; &quot; &apos; and those by number, and no other is expanded",
    );
  });
  parser.on("opentagstart", ({ name }) => {
    if (++depth > MAX_DEPTH) refuse(`the XML nests more than ${MAX_DEPTH} deep`);
    add("element", name, "");
    open = nodes.length - 1;
    attributes = 0;
  });
  parser.on("attribute", ({ name, value }) => {
    if (++attributes > MAX_ATTRIBUTES) refuse(`an element has more than ${MAX_ATTRIBUTES} attributes`);
    if (name !== "xmlns" && !name.startsWith("xmlns:")) add("attribute", name, value);
  });
  parser.on("closetag", () => {
    const element = nodes[open]!;
    element.end = nodes.length;
    open = element.parent;
    depth--;
  });
  parser.on("text", addText);
  parser.on("cdata", addText);
  parser.on("comment", (text) => add("comment", "", text));
  parser.on("processinginstruction", ({ target, body }) => add("processing-instruction", target, body));

  parser.write(xml).close();
  nodes[0]!.end = nodes.length;
  return nodes;
}

/** XPath's string value: for an element, all the text inside it. */
export function stringValue(document: XmlDocument, index: number): string {
  const { kind, text, end } = document[index]!;
  if (kind !== "element" && kind !== "root") return text;
  let joined = "";
  for (let at = index + 1; at < end; at++) if (document[at]!.kind === "text") joined += document[at]!.text;
  return joined;
}
