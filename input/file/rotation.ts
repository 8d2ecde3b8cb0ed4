/** What the names of rotated files say: which belong together, and which is older. */
import path from "node:path";
import type { Listed } from "./listing.ts";

const COMPRESSED = /\.(?:gz|zst|zstd)$/;
/** `a.log.1`, `a.log-20240305`, `a.log.2024-03-05T10`, `a.log.old`. */
const SUFFIX = /[._-](?:\d[\d._T:-]*|old|bak)$/;
/** `a.1.log`, `a-2024-03-05.log`. */
const INFIX = /[._-]\d[\d._T:-]*(?=\.[a-z]+$)/i;
/** A count, which grows with a file's age. A date does the opposite. */
const COUNT = /\.(\d{1,3})(?:\.[a-z]+)*$/i;

export const byName = new Intl.Collator("en", { numeric: true }).compare;

/** The name that a file would have had before it was rotated. */
export function familyOf(file: string): string {
  const name = path.basename(file).replace(COMPRESSED, "");
  return SUFFIX.test(name) ? name.replace(SUFFIX, "") : name.replace(INFIX, "");
}

export function isRotated(file: string): boolean {
  return familyOf(file) !== path.basename(file);
}

/** Whether rotation would give this name to a copy of the original. */
export function isNamedAfter(copy: string, original: string): boolean {
  const [name, originalName] = [path.basename(copy), path.basename(original)];
  if (name === originalName || !name.startsWith(path.parse(originalName).name)) return false;
  const plain = name.replace(COMPRESSED, "");
  return [plain, plain.replace(SUFFIX, ""), plain.replace(INFIX, "")].includes(originalName);
}

export function soundsCompressed(file: string): boolean {
  return COMPRESSED.test(file);
}

export function isCompressedAs(file: string, compressed: string): boolean {
  return compressed !== file && compressed.replace(COMPRESSED, "") === file;
}

/** The files of one log have the same. */
export function seriesOf(file: string): string {
  return path.join(path.dirname(file), familyOf(file));
}

/** By the time of the last change. Within a series, the file under the log's own name is last whatever its time. */
export function oldestFirst(files: Listed[]): Listed[] {
  const byTime = files.toSorted((a, b) => a.modifiedAt - b.modifiedAt || byName(a.path, b.path));
  const series = Map.groupBy(byTime, (file) => seriesOf(file.path));
  for (const members of series.values()) members.sort(byGeneration).reverse();
  return byTime.map((file) => series.get(seriesOf(file.path))!.pop()!);
}

/** Compressors keep a file's time only to the second. */
function byGeneration(a: Listed, b: Listed): number {
  const second = (file: Listed): number => Math.floor(file.modifiedAt / 1000);
  const count = (file: Listed): number => Number(COUNT.exec(file.path)?.[1] ?? 0);
  return (
    Number(isRotated(b.path)) - Number(isRotated(a.path)) ||
    second(a) - second(b) ||
    count(b) - count(a) ||
    byName(a.path, b.path)
  );
}
