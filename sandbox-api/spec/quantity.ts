const QUANTITY = /^(\d+(?:\.\d+)?) ?([a-zµ]*)$/i;
const DURATION_PART = /(\d+(?:\.\d+)?) ?([a-zµ]+)/g;

const BYTES = new Map([
  ["", 1],
  ["b", 1],
  ...[..."kmgt"].flatMap((prefix, i): [string, number][] => [
    [`${prefix}b`, 1000 ** (i + 1)],
    [`${prefix}ib`, 1024 ** (i + 1)],
  ]),
]);

const MILLISECONDS = new Map(
  Object.entries({ us: 1e-3, µs: 1e-3, ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5, w: 6048e5 }),
);

/** Bytes, from `"8MiB"`, `"1.5GB"` or a bare number. */
export function parseSize(text: string): number | undefined {
  const match = QUANTITY.exec(text.trim());
  const unit = BYTES.get(match?.[2]?.toLowerCase() ?? "none");
  return unit === undefined ? undefined : Math.round(Number(match![1]) * unit);
}

/** Seconds, from `"500ms"`, `"1h30m"` or a bare number. */
export function parseDuration(text: string): number | undefined {
  if (/^\d+(\.\d+)?$/.test(text.trim())) return Number(text);
  let milliseconds = 0;
  const rest = text.replace(DURATION_PART, (_, amount: string, unit: string) => {
    milliseconds += Number(amount) * (MILLISECONDS.get(unit) ?? Number.NaN);
    return "";
  });
  return rest.trim() !== "" || text.trim() === "" || Number.isNaN(milliseconds) ? undefined : milliseconds / 1000;
}

export function formatSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${["bytes", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

export function formatDuration(seconds: number): string {
  return seconds < 1 ? `${Math.round(seconds * 1000)} ms` : `${Number(seconds.toFixed(1))} s`;
}
