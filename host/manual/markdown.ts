/** Topics as the pages of `docs/reference/`. */
import type { Example, Group, OptionRow, Topic } from "./topics.ts";

export function pageMarkdown(group: Group, topics: Topic[]): string {
  const title = group[0]!.toUpperCase() + group.slice(1);
  const index = table(
    ["Name", "Summary"],
    topics.map(({ name, summary }) => [`[\`${name}\`](#${name.replaceAll(".", "")})`, summary]),
  );
  const notice = "<!-- Made from the specs by `npm run reference`. Edit those, not this. -->";
  return `${[notice, `# ${title}`, index, ...topics.flatMap(sectionOf)].join("\n\n")}\n`;
}

function sectionOf({ name, summary, details, rows, examples }: Topic): string[] {
  const options = rows.length > 0 ? table(["Option", "Type", "Default", "Meaning"], rows.map(cellsOf)) : "";
  return [`## ${name}`, summary, details ?? "", options, ...examples.flatMap(exampleOf)].filter(Boolean);
}

function cellsOf(row: OptionRow): string[] {
  return [
    `\`${row.name}\``,
    row.type,
    row.default === "" || row.default === "required" ? row.default : `\`${row.default}\``,
    row.doc,
  ];
}

function exampleOf({ title, options, input, output }: Example): string[] {
  const block = (language: string, text: string): string => text && `\`\`\`${language}\n${text}\n\`\`\``;
  return [`**${title ?? "Example"}**`, block("toml", options), block("text", input), "gives", block("text", output)];
}

function table(head: string[], rows: string[][]): string {
  const line = (cells: string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|").replace(/\s*\n\s*/g, " ")).join(" | ")} |`;
  return [line(head), `|${"---|".repeat(head.length)}`, ...rows.map(line)].join("\n");
}
