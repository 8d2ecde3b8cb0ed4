/** A nested message or a byte string takes two bytes on the wire and a hundred in the heap, so a record's are counted. */
const MAX_PARTS = 100_000;

let parts = 0;

export function beginRecord(): void {
  parts = 0;
}

export function countPart(): void {
  if (++parts > MAX_PARTS) throw new RangeError(`it has more than ${MAX_PARTS} messages, byte strings and defaults`);
}
