/** The syntax tree of a `.cfg`, and the places of its nodes. */
import luaparse, { type Node, type Statement } from "luaparse";
import { UserError } from "../user-error.ts";

export class LuaSource {
  private readonly name: string;
  /** One character for each byte of UTF-8, because Lua's strings and escapes are of bytes. */
  private readonly bytes: string;
  private readonly lines: string[];

  constructor(text: string, name: string) {
    this.name = name;
    this.bytes = Buffer.from(text.replace(/\r\n|\n\r|\r/g, "\n")).toString("latin1");
    this.lines = this.bytes.split("\n");
  }

  statements(): Statement[] {
    try {
      const options = { luaVersion: "5.1", encodingMode: "pseudo-latin1", comments: false, locations: true } as const;
      return luaparse.parse(this.bytes, options).body;
    } catch (error) {
      if (error instanceof RangeError) throw new UserError(`${this.name}:1:1: it is nested too deeply`);
      const { line = this.lines.length, column = 0, message } = error as Error & { line?: number; column?: number };
      const reason = error instanceof SyntaxError ? fromBytes(message.replace(/^\[.*?\] /, "")) : "it ends too soon";
      // The parser has stopped one byte into the character.
      if (reason.startsWith("unexpected symbol '\ufffd")) {
        throw new UserError(`${this.place(line, column - 1)}: not valid Lua: outside straight quotes, use only ASCII`);
      }
      throw new UserError(`${this.place(line, column)}: not valid Lua: ${reason}${hint(this.lines[line - 1] ?? "")}`);
    }
  }

  placeOf(node: Node): string {
    return this.place(node.loc!.start.line, node.loc!.start.column);
  }

  fault(node: Node, text: string): UserError {
    return new UserError(`${this.placeOf(node)}: ${text}`);
  }

  private place(line: number, byte: number): string {
    const before = fromBytes((this.lines[line - 1] ?? "").slice(0, Math.max(0, byte)));
    return `${this.name}:${line}:${before.length + 1}`;
  }
}

export function fromBytes(bytes: string): string {
  return Buffer.from(bytes, "latin1").toString();
}

function hint(line: string): string {
  if (/^\s*(?:#|\/\/)/.test(line)) return "; a comment begins with --";
  return /^\[+[\w.]+\]+\s*$/.test(line) ? "; if this is TOML, give the file the ending .toml" : "";
}
