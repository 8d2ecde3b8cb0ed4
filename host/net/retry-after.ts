/** The header holds seconds, or a date. */
export function retryAfterMs(header = "", now = Date.now()): number | undefined {
  if (/^\d+(?:\.\d+)?$/.test(header)) return Number(header) * 1000;
  // The oldest of the three forms of a date names no zone.
  const date = /^[A-Z][a-z]{2}/.test(header) ? Date.parse(header.replace(/ (\d{4})$/, " $1 GMT")) : Number.NaN;
  return Number.isNaN(date) ? undefined : Math.max(0, date - now);
}
