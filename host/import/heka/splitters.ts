/** How an input cuts records: by a `splitter` section, or before Heka 0.9 by its own `parser_type`. */
import type { Table } from "../../config/config-file.ts";
import type { Section } from "../section.ts";
import { partOf, typeOf } from "./sections.ts";

export interface Cutting {
  /** Absent for lines. */
  splitter?: Table;
  /** Where its keys stand, such as the signers. */
  section: Section;
}

const PARSERS: { [parserType: string]: string } = {
  "message.proto": "HekaFramingSplitter",
  token: "TokenSplitter",
  regexp: "RegexSplitter",
};

export function cuttingOf(input: Section, root: Section, usual: string): Cutting {
  const name = input.text("splitter");
  const parser = input.text("parser_type");
  const section = name === undefined ? input : partOf(root, name);
  const type = name === undefined ? (parser === undefined ? usual : (PARSERS[parser] ?? parser)) : typeOf(section);
  section.pass("use_message_bytes", "deliver_incomplete_final");
  if (type === "HekaFramingSplitter") return { splitter: { type: "heka" }, section };
  if (type === "NullSplitter") return { splitter: { type: "whole" }, section };
  if (type === "TokenSplitter") return { splitter: delimited(section.text("delimiter") ?? "\n"), section };
  if (type === "RegexSplitter") return { splitter: byExpression(section), section };
  section.note(`nothing here cuts records as ${type} does, so each line is one; see splitter in "hindcast help input"`);
  return { section };
}

function delimited(delimiter: string): Table | undefined {
  return delimiter === "\n" ? undefined : { type: "delimiter", delimiter };
}

function byExpression(section: Section): Table | undefined {
  const expression = (section.text("delimiter") ?? "\n").replace(/\\([\\n])/g, (all, c) => (c === "n" ? "\n" : all));
  const goesFirst = section.take("delimiter_location") === "start" || section.take("delimiter_eol") === false;
  if (!/[\\^$.|?*+()[{]/.test(expression)) return delimited(expression);
  if (goesFirst && /^\n[^\n]+$/.test(expression)) return { start: `^${expression.slice(1)}` };
  section.note(
    "delimiter is not carried over, so each line is a record; set splitter.start or splitter.delimiter",
    "delimiter",
  );
  return undefined;
}

/** `[NAME.signer.ops_1]` is version 1 of the key of `ops`. */
export function signersOf({ section }: Cutting): Table {
  const table = section.child("signer");
  if (table.keys.length === 0 || section.take("skip_authentication") === true) return {};
  const signers = table.keys.map((key) => {
    const [, name = key, version = 0] = /^(.*)_(\d+)$/.exec(key) ?? [];
    return { name, version: Number(version), ...table.child(key).pick("hmac_key") };
  });
  return { allow_unsigned: true, signers };
}
