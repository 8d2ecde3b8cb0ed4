import fs from "node:fs";

/** Tells of changes in a set of folders. It is only a hint to look sooner: where it does not work, polling does. */
export class FolderWatch {
  private readonly watchers = new Map<string, fs.FSWatcher>();
  private readonly onChange: (name: string | null) => void;

  constructor(onChange: (name: string | null) => void) {
    this.onChange = onChange;
  }

  watch(folders: Set<string>): void {
    for (const folder of this.watchers.keys()) if (!folders.has(folder)) this.unwatch(folder);
    for (const folder of folders) {
      if (this.watchers.has(folder)) continue;
      try {
        this.watchers.set(
          folder,
          fs.watch(folder, (_event, name) => this.onChange(name)).on("error", () => this.unwatch(folder)),
        );
      } catch {
        // It does not exist yet, or the system is out of watches.
      }
    }
  }

  private unwatch(folder: string): void {
    this.watchers.get(folder)?.close();
    this.watchers.delete(folder);
  }
}
