/** The largest counts first, each with a bar. */
export function barChart(counts: Map<string, number>, rows: number): string {
  const top = [...counts].sort((a, b) => b[1] - a[1]).slice(0, rows);
  const largest = top[0]?.[1] ?? 1;
  const bar = (count: number): string => "█".repeat(Math.ceil((count / largest) * 30));
  return top
    .map(([label, count]) => `  ${label.slice(0, 17).padEnd(18)}${String(count).padStart(6)}  ${bar(count)}\n`)
    .join("");
}
