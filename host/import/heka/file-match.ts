/** A LogstreamerInput's `file_match` as a glob. A glob cannot repeat, so `*` stands for whatever does. */

const TOKEN = /\((?:\?P?<\w+>|\?:)?|\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]])*\]|(?:[*+?]|\{\d+,?\d*\})\??|./gs;

export function globOf(expression: string): string {
  const tokens: string[] = expression.replace(/^\^|(?<!\\)\$$/g, "").match(TOKEN) ?? [];
  /** Of each open group, its alternatives, each a list of pieces. */
  const groups: string[][][] = [[[]]];
  const close = (): string => {
    const alternatives = groups.pop()!.map((pieces) => pieces.join(""));
    return alternatives.length > 1 ? `{${alternatives.join(",")}}` : alternatives[0]!;
  };
  const pieces = (): string[] => groups.at(-1)!.at(-1)!;

  for (const token of tokens) {
    if (token.startsWith("(")) groups.push([[]]);
    else if (token === "|") groups.at(-1)!.push([]);
    else if (token === ")" && groups.length > 1) {
      const group = close();
      pieces().push(group);
    } else if (token.startsWith("?")) pieces().push(`{${pieces().pop() ?? ""},}`);
    else if (/^[*+]|^\{\d/.test(token)) pieces().splice(-1, 1, "*");
    else pieces().push(characterOf(token));
  }
  return close().replace(/\*+/g, "*");
}

function characterOf(token: string): string {
  if (token === "\\d") return "[0-9]";
  if (token === "." || /^\\[a-zA-Z]|^\[.*[\\:/]/.test(token)) return "?";
  return token.startsWith("[")
    ? token
    : token.replace(/^\\?([*?[\]{}(),!])|^\\/, (_, special) => (special ? `[${special}]` : ""));
}
