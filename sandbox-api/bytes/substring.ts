/** V8 copies a shorter substring anyway. */
const MIN_SLICE = 13;

/**
 * The same piece of a text, which no longer keeps the whole alive. V8's own substring points into its parent, so one URL in a script's
 * `Map` would hold on to its batch. Joining makes V8 copy the piece, and the result points only into that copy.
 */
export function detached(piece: string): string {
  return piece.length < MIN_SLICE ? piece : ` ${piece}`.substring(1);
}
