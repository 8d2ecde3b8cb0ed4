/** Shards, places in them, and the order in which they may be read. */

export interface Shard {
  id: string;
  /** Its id and when the stream was made, since a stream that is made again uses the same ids. */
  key: string;
  /** By key. */
  parents: string[];
  isClosed: boolean;
}

/** A shard's checkpoint, in the journal and in the lease table. */
export interface Position {
  /** The sequence number of the last record that was read. */
  after?: string;
  isFinished?: boolean;
}

/** By the shard's key. */
export type Positions = Map<string, Position>;

/** Where a shard without a position begins: at a time in milliseconds, or else at its oldest record. */
export interface Start {
  since?: number;
}

export function isAhead(one: Position, other: Position = {}): boolean {
  if (other.isFinished || one.isFinished) return !other.isFinished;
  return BigInt(one.after ?? -1) > BigInt(other.after ?? -1);
}

/** Those with more to read and no parent to wait for. A parent that is no longer listed has expired. */
export function readable(shards: Shard[], positions: Positions): Shard[] {
  const unfinished = shards.filter(({ key }) => !positions.get(key)?.isFinished);
  const keys = new Set(unfinished.map(({ key }) => key));
  return unfinished.filter(({ parents }) => !parents.some((parent) => keys.has(parent)));
}

/** A shard ends only by a split or a merge, so a list without its children is out of date. */
export function lacksChildren(shards: Shard[], positions: Positions): boolean {
  const parents = new Set(shards.flatMap((shard) => shard.parents));
  return shards.some(({ key }) => positions.get(key)?.isFinished && !parents.has(key));
}
