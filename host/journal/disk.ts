import fs from "node:fs";

const MAX_DEFAULT_FLOOR = 256 << 20;

/** A file system, in bytes. */
export interface Disk {
  total: number;
  free: number;
}

export function diskOf(file: string): Disk {
  const { bsize, blocks, bavail } = fs.statfsSync(file);
  // Some file systems, such as ramfs, do not know their size.
  return blocks > 0 ? { total: blocks * bsize, free: bavail * bsize } : { total: Infinity, free: Infinity };
}

/** The default goes by the disk's size, so that a small one can still be used. */
export function floorOf({ total }: Disk, minFree: number | undefined): number {
  return minFree ?? Math.min(MAX_DEFAULT_FLOOR, Math.floor(total / 20));
}
