/** What probably went wrong, when the TOML parser stops at `column` (from 0) of a line. */
export function tomlHint(line: string, column: number, reason: string): string {
  const before = line.slice(0, column + 1);
  const unseen = /(?![ \t])[\p{Z}\p{Cf}]/u.exec(line.slice(Math.max(0, column - 1), column + 2))?.[0];
  if (unseen) {
    const point = unseen.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0");
    return `; there is an invisible character here (U+${point}), so delete it or type a plain space`;
  }
  if (/\r./s.test(line)) return "; its lines end in CR alone, so save it with LF or CRLF line ends";
  if (line.trimStart().startsWith("```")) return "; remove the Markdown fence";
  if (reason.includes("escape sequence")) return "; put text that has backslashes in 'single quotes'";
  if (reason.includes("multiple times")) return "";
  if (/[“”‘’]/.test(before)) return "; use straight quotes";
  if (/^\s*(?:--|\/\/|;)/.test(line)) return "; a comment begins with #";
  if (/^\s*[\w.-]+\s*:/.test(line)) return "; write key = value";
  return /^[^=#]*=\s*[^\s"'[{]/.test(line) ? "; text needs quotes" : "";
}
