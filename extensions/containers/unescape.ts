/** Backslash escapes, as C, Go and JSON write them. */

/** An escape's text, and the index after it. */
export type Escape = [text: string, end: number];

/** Reads the escape whose backslash is at `at`, if it knows it. */
export type EscapeReader = (text: string, at: number) => Escape | undefined;

const LETTERS = new Map([...`abfnrtv\\"'/`].map((letter, index) => [letter, `\x07\b\f\n\r\t\v\\"'/`[index]!]));

/** A record may be nothing but escapes, and a string for each would not fit in the heap. */
const PARTS_PER_JOIN = 4096;

export function readLetter(text: string, at: number): Escape | undefined {
  const character = LETTERS.get(text.charAt(at + 1));
  return character === undefined ? undefined : [character, at + 2];
}

/** What `read` does not know stays as it is, backslash and all. */
export function unescapeWith(read: EscapeReader, text: string): string {
  let result = "";
  let parts: string[] = [];
  let done = 0;
  for (let at = text.indexOf("\\"); at >= 0; at = text.indexOf("\\", Math.max(done, at + 1))) {
    const found = read(text, at);
    if (found === undefined) continue;
    if (parts.push(text.slice(done, at), found[0]) >= PARTS_PER_JOIN) {
      result += parts.join("");
      parts = [];
    }
    done = found[1];
  }
  return result + parts.join("") + text.slice(done);
}
