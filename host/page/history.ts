/** Reads journals from their ends, so that a long history costs nothing. */
import type { JournalReader, StoredBatch } from "../journal/journal.ts";

/** By journal, the number of a message. */
export type Marks = Map<string, number>;

export async function headsOf(journals: Map<string, JournalReader>): Promise<Marks> {
  const heads: Marks = new Map();
  for (const [name, journal] of [...journals]) heads.set(name, (await journal.bounds()).head);
  return heads;
}

/** The batches between the floors and the heads, the one that was committed last first. */
export async function* backwards(
  journals: Map<string, JournalReader>,
  heads: Marks,
  floors: Marks = new Map(),
): AsyncGenerator<StoredBatch> {
  const waiting = new Map<string, StoredBatch>();
  const fetchBefore = async (name: string, cursor: number): Promise<void> => {
    const stored = cursor > (floors.get(name) ?? 0) ? await journals.get(name)!.read(cursor - 1) : undefined;
    if (stored && stored.first < cursor) waiting.set(name, stored);
    else waiting.delete(name);
  };
  for (const [name, head] of heads) await fetchBefore(name, head);
  while (waiting.size > 0) {
    const [name, stored] = [...waiting].reduce((a, b) => (b[1].committedAt >= a[1].committedAt ? b : a));
    yield stored;
    await fetchBefore(name, stored.first);
  }
}

/** A cluster's journals are read over the network, which takes time but no CPU. */
const MAX_WAIT_MS = 2500;

/** Returns a test of whether this process has since used so much CPU time. */
export function effortOf(milliseconds: number): () => boolean {
  const usage = process.cpuUsage();
  const deadline = performance.now() + MAX_WAIT_MS;
  return () => {
    const { user, system } = process.cpuUsage(usage);
    return user + system > milliseconds * 1000 || performance.now() > deadline;
  };
}
