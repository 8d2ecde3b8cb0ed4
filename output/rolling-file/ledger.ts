/**
 * What one worker commits with the output's cursor. A file moves through its three lists in order.
 *
 * - A work file holds at least its `length`, synced. What lies beyond was never committed, and will be sent again.
 * - A work file whose number is `rotation` or more was never committed at all.
 * - A file is linked only under a name that has been committed as its `intent`.
 *
 * Folders are kept as the config gave them, so that both an edited config and a moved installation find their files.
 */
export interface Ledger {
  /** It tells this worker's files from all others in a work folder or at a destination. */
  uuid: string;
  /** How many files it has begun. */
  rotation: number;
  lastOpenedAt: number;
  /** The options that its open files go by. */
  layout: { path: string; fields: string[]; workDir: string | undefined };
  open: WorkFile[];
  closed: WorkFile[];
  uploads: Upload[];
}

interface Named {
  rotation: number;
  root: string;
  /** Below `root`. */
  name: string;
}

export interface WorkFile extends Named {
  workDir: string | undefined;
  /** Its values of `fields`. */
  key: string;
  openedAt: number;
  length: number;
  /** `links` is how many the work file had before. One more means that it has been shown, wherever it is now. */
  intent?: { name: string; links: number };
}

export interface Upload extends Named {
  /** How far the uploader has come, in its own terms. */
  note?: unknown;
}
