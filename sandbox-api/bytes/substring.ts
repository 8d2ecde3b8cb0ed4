/** V8 copies a shorter substring anyway. */
const MIN_SLICE = 13;

/**
 * A piece of a text that does not keep the whole alive. V8's own substring points into its parent, so one URL in a script's
 * `Map` would hold on to its batch. Joining makes V8 copy the piece, and the result points only into that copy.
 */
export function ownSubstring(text: string, start: number, end: number): string {
  const piece = text.substring(start, end);
  return piece.length < MIN_SLICE ? piece : ` ${piece}`.substring(1);
}
