/**
 * Gives an array's memory back now, and leaves it empty. Whatever passes through a chain of promises is soon referred to by
 * a dead object of the old generation, and would stay until the next full collection: dozens of megabytes later.
 */
export function free({ buffer, byteLength }: ArrayBufferView): void {
  // A small Buffer is part of a pool.
  if (buffer instanceof ArrayBuffer && byteLength > 0 && byteLength === buffer.byteLength) buffer.transfer(0);
}
