import fs from "node:fs";
import path from "node:path";

/** `written` is the path of the file, if it has only been written to. */
type Listener = (name: string | null, written?: string) => void;

/** Tells of changes in a set of folders. It is only a hint to look sooner: where it does not work, polling does. */
export class FolderWatch {
  private readonly watchers = new Map<string, fs.FSWatcher>();
  private readonly onChange: Listener;

  constructor(onChange: Listener) {
    this.onChange = onChange;
  }

  /** Returns whether it has begun to watch any, whose changes up to now have gone untold. */
  watch(folders: Set<string>): boolean {
    let hasBegun = false;
    for (const folder of this.watchers.keys()) if (!folders.has(folder)) this.unwatch(folder);
    for (const folder of folders) {
      if (this.watchers.has(folder)) continue;
      try {
        const watcher = fs.watch(folder, (event, name) => {
          // The folder itself may have been moved or deleted, and the watch would stay with it.
          if (event === "rename" && name === path.basename(folder)) this.unwatch(folder);
          this.onChange(name, event === "change" && name ? path.join(folder, name) : undefined);
        });
        watcher.on("error", () => this.unwatch(folder));
        this.watchers.set(folder, watcher);
        hasBegun = true;
      } catch {
        // It does not exist yet, or the system is out of watches.
      }
    }
    return hasBegun;
  }

  private unwatch(folder: string): void {
    this.watchers.get(folder)?.close();
    this.watchers.delete(folder);
  }
}
