/** Edits between two words, where swapping neighbours counts as one. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const above = rows[i - 1]!;
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replaced = above[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(above[j]! + 1, row[j - 1]! + 1, replaced, swapped ? rows[i - 2]![j - 2]! + 1 : Infinity);
    }
    rows.push(row);
  }
  return rows[a.length]![b.length]!;
}

/** `; did you mean "…"?` with the nearest known word, or nothing if none is near. */
export function suggestion(word: string, known: Iterable<string>): string {
  const lower = word.slice(0, 100).normalize("NFKC").toLowerCase();
  let nearest = "";
  let least = Infinity;
  for (const candidate of known) {
    const other = candidate.toLowerCase();
    const edits = distance(lower, other);
    const isPart = Math.min(lower.length, other.length) >= 4 && (other.includes(lower) || lower.includes(other));
    if (edits < least && (isPart || edits <= Math.max(1, Math.floor(lower.length / 3)))) {
      nearest = candidate;
      least = edits;
    }
  }
  return nearest && `; did you mean "${nearest}"?`;
}
