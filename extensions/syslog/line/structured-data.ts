/** RFC 5424's structured data: `[id name="value" …][id …]`. */
import { get_key, set_key } from "hindcast/sandbox";

type Parameters = { [name: string]: string | string[] };

export type StructuredData = { [id: string]: Parameters };

/** Of ids and names together. As objects, a megabyte of tiny ones would not fit a decoder's memory. */
export const MAX_NAMES = 10_000;

const ID = /\[[^\s\]="]{1,255}/y;
const PARAMETER = / {1,8}([^\s\]="]{1,255})="([^"\\]*(?:\\.[^"\\]*)*)"/sy;

/** Reads the elements at `start` into `data`. Gives their end, or -1 if there are none or one is faulty. */
export function readStructuredData(line: string, start: number, data: StructuredData): number {
  let at = start;
  let names = 0;
  do {
    ID.lastIndex = at;
    if (!ID.test(line) || ++names > MAX_NAMES) return -1;
    const id = line.slice(at + 1, ID.lastIndex);
    const parameters = get_key(data, id) ?? {};
    set_key(data, id, parameters);
    for (at = ID.lastIndex; line[at] !== "]"; at = PARAMETER.lastIndex) {
      PARAMETER.lastIndex = at;
      const match = PARAMETER.exec(line);
      if (!match || ++names > MAX_NAMES) return -1;
      add(parameters, match[1]!, match[2]!);
    }
  } while (line[++at] === "[");
  return at;
}

/** A backslash before any other character is itself. A name that repeats gets a list. */
function add(parameters: Parameters, name: string, written: string): void {
  const value = written.includes("\\") ? written.replace(/\\(["\\\]])/g, "$1") : written;
  const earlier = get_key(parameters, name);
  if (Array.isArray(earlier)) earlier.push(value);
  else set_key(parameters, name, earlier === undefined ? value : [earlier, value]);
}
