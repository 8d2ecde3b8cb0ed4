import fs from "node:fs";
import path from "node:path";

const NAME = "admin.sock";
/** The system cuts a longer path short, in silence: at 108 bytes on Linux, and 104 on macOS. */
const MAX_BYTES = 103;

export function socketFile(dataPath: string): string {
  return path.join(dataPath, NAME);
}

/** A path of the host's socket that is short enough to listen on, or connect to, from this process. */
export function socketAddress(dataPath: string): string {
  const file = socketFile(dataPath);
  const short = [file, path.relative(".", file)].find((one) => Buffer.byteLength(one) <= MAX_BYTES);
  if (short) return short;
  if (process.platform !== "linux") throw new Error(`its path has more than ${MAX_BYTES} bytes`);
  // The descriptor stays open for as long as the process lives.
  return `/proc/self/fd/${fs.openSync(dataPath, "r")}/${NAME}`;
}
