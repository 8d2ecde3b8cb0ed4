import type { JSX } from "preact";
import type { Source } from "../../host/page/api.ts";

const AROUND = 3;

/** The first `file:line` in a text that is in one of the source's scripts. */
export function placeIn(text: string, { files, folder }: Source): { file: string; line: number } | undefined {
  const places = Object.keys(files).flatMap((file) => {
    const name = `${folder === "." ? "" : `${folder}/`}${file}:`;
    const index = text.indexOf(name);
    const line = Number.parseInt(text.slice(index + name.length), 10);
    return index >= 0 && line > 0 ? { file, line, index } : [];
  });
  return places.sort((a, b) => a.index - b.index)[0];
}

/** The line that an error names, among its neighbours. */
export function Excerpt({ error, source }: { error: string; source: Source | undefined }): JSX.Element | null {
  const place = source && placeIn(error, source);
  if (!place) return null;
  const first = Math.max(0, place.line - 1 - AROUND);
  const lines = source.files[place.file]!.trimEnd()
    .split("\n")
    .slice(first, place.line + AROUND);
  return (
    <pre class="excerpt">
      {lines.map((text, index) => {
        const number = first + index + 1;
        const Tag = number === place.line ? "mark" : "span";
        return (
          <Tag key={number}>
            <span class="line-number">{number}</span>
            {text}
          </Tag>
        );
      })}
    </pre>
  );
}
