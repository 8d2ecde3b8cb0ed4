import fs from "node:fs";
import path from "node:path";

export function syncFile(file: string): void {
  const descriptor = fs.openSync(file, "r");
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** A new file survives a power cut only once its folder has been synced too. */
export function syncFolder(folder: string): void {
  syncFile(folder);
}

/** Makes a folder and those above it, durably. */
export function makeFolder(folder: string): void {
  const first = fs.mkdirSync(path.resolve(folder), { recursive: true });
  if (first === undefined) return;
  for (let made = path.resolve(folder); made.length >= first.length; made = path.dirname(made)) {
    syncFolder(path.dirname(made));
  }
}

/** A reader finds the old content or the new, whole, also after a power cut. */
export function replaceDurably(file: string, content: string | Uint8Array): void {
  const folder = path.dirname(file);
  const fresh = path.join(folder, `.${path.basename(file)}.new`);
  makeFolder(folder);
  fs.writeFileSync(fresh, content, { flush: true });
  fs.renameSync(fresh, file);
  syncFolder(folder);
}

/** Copies an open file, which need not have a name any more, and closes it. The new file's folder is not synced. */
export function copyDurably(descriptor: number, file: string): void {
  const target = fs.openSync(file, "w");
  const buffer = Buffer.allocUnsafe(1 << 20);
  try {
    for (let length = fs.readSync(descriptor, buffer); length > 0; length = fs.readSync(descriptor, buffer)) {
      fs.writeFileSync(target, buffer.subarray(0, length));
    }
    fs.fsyncSync(target);
  } finally {
    fs.closeSync(target);
    fs.closeSync(descriptor);
  }
}
