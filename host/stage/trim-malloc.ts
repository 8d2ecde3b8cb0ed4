import Database from "better-sqlite3";

/** Seldom, since each page that is given back costs a page fault when it is next used. */
export const TRIM_MS = 20_000;

/** The library's types lack the second parameter. */
interface Extensible {
  loadExtension(file: string, entryPoint: string): unknown;
}

/**
 * Gives the free pages of glibc's heap back to the system. By itself glibc returns only the top of the heap, so one small
 * block there keeps a process at the size of its worst backlog, or of the buffers that a stopped script had hoarded.
 *
 * Node cannot call `malloc_trim`, but SQLite calls whichever function it is told is an extension's entry point. Its first
 * argument, a pointer, is taken for the bytes to spare at the top of the heap, which is thus left to `trim_threshold`.
 */
export function trimMalloc(): void {
  if (process.platform !== "linux") return;
  const db = new Database(":memory:") as Database.Database & Extensible;
  try {
    db.loadExtension("libc.so.6", "malloc_trim");
  } catch {
    // It returns 1 if it has freed something, which SQLite takes for a failure. Other C libraries lack it.
  } finally {
    db.close();
  }
}
