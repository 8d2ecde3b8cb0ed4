export interface Partition {
  topic: string;
  partition: number;
}

/** As it is saved. */
export interface Checkpoint {
  /** Of the next record. */
  offset: number;
  /** An offset means nothing in another cluster. */
  clusterId: string | undefined;
}

/** Its name as a source, and in the log. */
export function nameOf({ topic, partition }: Partition): string {
  return `${topic}/${partition}`;
}

/** Nests entries in their topics, as requests list them. */
export function byTopic<P extends Partition, T>(
  partitions: P[],
  entryOf: (partition: P) => T,
): { name: string; partitions: T[] }[] {
  const groups = Map.groupBy(partitions, ({ topic }) => topic);
  return [...groups].map(([name, members]) => ({ name, partitions: members.map(entryOf) }));
}

/** Undoes that for an answer, by `nameOf`. */
export function byName<T extends { partitionIndex: number }>(
  topics: { name: string; partitions: T[] }[],
): Map<string, T> {
  return new Map(
    topics.flatMap(({ name, partitions }) =>
      partitions.map((entry) => [nameOf({ topic: name, partition: entry.partitionIndex }), entry] as const),
    ),
  );
}

/**
 * The `range` assignor: each topic's partitions are cut into runs, one for each member that wants the topic, in the order
 * of their ids.
 */
export function assignRanges(wishes: Map<string, string[]>, counts: Map<string, number>): Map<string, Partition[]> {
  const shares = new Map([...wishes.keys()].sort().map((member) => [member, [] as Partition[]]));
  for (const [topic, count] of counts) {
    const takers = [...shares].filter(([member]) => wishes.get(member)!.includes(topic));
    let partition = 0;
    for (const [index, [, share]] of takers.entries()) {
      const end = partition + Math.ceil((count - partition) / (takers.length - index));
      for (; partition < end; partition++) share.push({ topic, partition });
    }
  }
  return shares;
}
