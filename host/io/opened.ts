/** Opens files so that a link, put in the way after a path was checked, leads nowhere. */
import fs from "node:fs";
import type { FileHandle } from "node:fs/promises";
import path from "node:path";
import { codeOf } from "../user-error.ts";
import { IoError } from "./io-error.ts";

const { O_RDONLY, O_DIRECTORY, O_NOFOLLOW, O_NONBLOCK, O_NOCTTY } = fs.constants;
const HAS_PROC = fs.existsSync("/proc/self/fd");

/** Without these, a named pipe would hold a thread for ever. */
export const WARY = O_NOFOLLOW | O_NONBLOCK | O_NOCTTY;

export interface Opened {
  handle: FileHandle;
  /** Leads to this very file or folder, whatever has become of its name. Without /proc it is only the name. */
  path: string;
}

/** Opens a real path, has `check` pass the path of what was in fact opened, and closes it after the action. */
export async function withOpened<T>(
  real: string,
  flags: number,
  check: (actual: string) => void,
  action: (opened: Opened, stats: fs.Stats) => Promise<T>,
): Promise<T> {
  const handle = await fs.promises.open(real, flags | WARY);
  try {
    const pinned = HAS_PROC ? `/proc/self/fd/${handle.fd}` : real;
    const actual = await (HAS_PROC ? fs.promises.readlink(pinned) : fs.promises.realpath(real));
    const stats = await handle.stat();
    if (!HAS_PROC && (await fs.promises.stat(actual)).ino !== stats.ino) throw moved();
    check(actual === `${real} (deleted)` ? real : actual);
    return await action({ handle, path: pinned }, stats);
  } finally {
    await handle.close();
  }
}

/** Opens exactly this folder, and first makes it, durably, if it is missing. */
export async function withFolder<T>(real: string, action: (folder: Opened) => Promise<T>): Promise<T> {
  const isMissing = await fs.promises.lstat(real).then(
    () => false,
    (error) => codeOf(error) === "ENOENT",
  );
  if (isMissing) {
    await withFolder(path.dirname(real), async (parent) => {
      await fs.promises.mkdir(path.join(parent.path, path.basename(real))).catch((error) => {
        if (codeOf(error) !== "EEXIST") throw error;
      });
      await parent.handle.sync();
    });
  }
  const check = (actual: string): void => {
    if (actual !== real) throw moved();
  };
  return withOpened(real, O_RDONLY | O_DIRECTORY, check, action);
}

function moved(): IoError {
  return new IoError("EDENIED", "its path changed while it was being opened");
}
