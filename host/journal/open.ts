/** The journals as a command or the admin page reads them, with the host up or down. */
import fs from "node:fs";
import type { HostConfig } from "../config/host-config.ts";
import type { Log } from "../log.ts";
import { shown } from "../paths.ts";
import type { Queue } from "../stage/protocol.ts";
import { UserError } from "../user-error.ts";
import type { JournalReader } from "./journal.ts";
import { journalFile } from "./schema.ts";
import { SqliteReader } from "./sqlite-reader.ts";

export interface OpenJournals {
  /** By name, as a `Feed` takes them. A queue may have several, and more may come. */
  journals: Map<string, JournalReader>;
  close(): Promise<void>;
}

export async function openJournals(host: HostConfig, queues: Queue[], log?: Log): Promise<OpenJournals> {
  if (host.cluster) return (await import("../cluster/reading.ts")).openLanes(host.cluster, queues);
  const journals = new Map(queues.map((queue) => [queue, openJournal(host.data_path, queue, log)]));
  const close = async (): Promise<void> => {
    for (const journal of journals.values()) await journal.close();
  };
  return { journals, close };
}

export function openJournal(dataPath: string, queue: Queue, log?: Log): SqliteReader {
  return new SqliteReader(existingJournal(dataPath, queue), log);
}

export function existingJournal(dataPath: string, queue: Queue): string {
  const file = journalFile(dataPath, queue);
  if (fs.existsSync(file)) return file;
  throw new UserError(`there are no journals in ${shown(dataPath)}; run the host first, or name its config with -c`);
}
