import fs from "node:fs";
import path from "node:path";

/** A new file survives a power cut only once its folder has been synced too. */
export function syncFolder(folder: string): void {
  const descriptor = fs.openSync(folder, "r");
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Makes a folder and those above it, durably. */
export function makeFolder(folder: string): void {
  const first = fs.mkdirSync(path.resolve(folder), { recursive: true });
  if (first === undefined) return;
  for (let made = path.resolve(folder); made.length >= first.length; made = path.dirname(made)) {
    syncFolder(path.dirname(made));
  }
}
