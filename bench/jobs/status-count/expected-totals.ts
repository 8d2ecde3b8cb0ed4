export interface Totals {
  counts: Record<string, number>;
  bytes: number;
}

/** The totals of `repeat` copies of these lines. It cuts at quotes, so it shares no pattern with any contender. */
export function expectedTotals(lines: string[], repeat: number): Totals {
  const totals: Totals = { counts: {}, bytes: 0 };
  for (const line of lines) {
    // A whole line has three quoted fields and ends with the last: client "request" status bytes "referer" "agent"
    const pieces = line.split('"');
    if (pieces.length !== 7 || pieces[6] !== "") continue;
    const [status, bytes] = pieces[2]?.trim().split(" ") ?? [];
    if (status === undefined || bytes === undefined) continue;
    totals.counts[status] = (totals.counts[status] ?? 0) + repeat;
    if (bytes !== "-") totals.bytes += Number(bytes) * repeat;
  }
  return totals;
}
