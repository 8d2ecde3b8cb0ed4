/** Topics as a terminal shows them. */
import type { Example, OptionRow, Topic } from "./topics.ts";

/** A block of code goes on past its blank lines. */
const PARAGRAPH = /^```[\s\S]*?^```$|.+(?:\n(?!```).+)*/gm;

export function indexText(topics: Topic[], width: number): string {
  const column = Math.max(...topics.map(({ name }) => name.length)) + 4;
  const entry = ({ name, summary }: Topic): string =>
    `  ${name}`.padEnd(column) + wrap(summary, column, width).trimStart();
  const groups = [...Map.groupBy(topics, ({ group }) => group).values()].map((own) => own.map(entry).join("\n"));
  return `${groups.join("\n\n")}\n\n"hindcast help NAME" explains one of these; "hindcast --help" lists the commands.\n`;
}

export function topicText({ name, summary, details, rows, examples }: Topic, width: number): string {
  // Tables, lists and code keep their own lines.
  const paragraphs = (details?.match(PARAGRAPH) ?? []).map((text) =>
    /^(?:[|#-]|```)/m.test(text) ? indent(text, 2) : wrap(text, 2, width),
  );
  const options = rows.length > 0 ? [`Options\n${rows.map((row) => optionText(row, width)).join("\n")}`] : [];
  return `${[`${name}\n${wrap(summary, 2, width)}`, ...paragraphs, ...options, ...examples.map(exampleText)].join("\n\n")}\n`;
}

function optionText(row: OptionRow, width: number): string {
  const fallback = row.default === "required" ? "; required" : row.default && `; default ${row.default}`;
  return `  ${row.name} (${row.type}${fallback})\n${wrap(row.doc, 6, width)}`;
}

function exampleText({ title, options, input, output }: Example): string {
  const parts = Object.entries({ with: options, in: input, out: output }).filter(([, text]) => text !== "");
  const lines = parts.map(([label, text]) => `  ${label.padEnd(6)}${indent(text, 8).replace(/^ {8}/, "")}`);
  return [title ? `Example: ${title}` : "Example", ...lines].join("\n");
}

function indent(text: string, columns: number): string {
  return text.replace(/^(?=.)/gm, " ".repeat(columns));
}

function wrap(text: string, margin: number, width: number): string {
  const lines = [""];
  for (const word of text.split(/\s+/)) {
    const line = lines.at(-1)!;
    if (line !== "" && margin + line.length + word.length >= width) lines.push(word);
    else lines[lines.length - 1] = line === "" ? word : `${line} ${word}`;
  }
  return indent(lines.join("\n"), margin);
}
