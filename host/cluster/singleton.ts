/** A singleton input commits locally, like any other. Its checkpoints follow its messages to the cluster, for its next host. */
import type { Journal } from "../journal/journal.ts";
import type { Forwarder } from "./forwarder.ts";
import type { LaneWriter } from "./lane-writer.ts";

/** The id of the local journal that the lane's values are from. */
const COPIED_FROM = "copied from";

type Values = Map<string, Uint8Array>;

async function valuesOf(journal: Pick<Journal, "saved">, name: string): Promise<Values> {
  return new Map([...(await journal.saved(name))].map(([key, { bytes }]) => [key, bytes]));
}

function changes(before: Values, after: Values): Map<string, Uint8Array | null> {
  const gone = [...before.keys()].filter((key) => !after.has(key)).map((key) => [key, null] as const);
  const changed = [...after].filter(
    ([key, bytes]) => !before.has(key) || Buffer.compare(before.get(key)!, bytes) !== 0,
  );
  return new Map<string, Uint8Array | null>([...gone, ...changed]);
}

export class Singleton {
  private readonly name: string;
  private readonly journal: Journal;
  private readonly lane: LaneWriter;
  private copied: Values = new Map();
  private copying: Promise<void> = Promise.resolve();

  constructor(name: string, journal: Journal, lane: LaneWriter) {
    this.name = name;
    this.journal = journal;
    this.lane = lane;
  }

  /** Takes over the checkpoints of the host that ran it last. This host's own are newer than their copy. */
  async adopt(): Promise<void> {
    const { name, journal } = this;
    this.copied = await valuesOf(this.lane, name);
    const theirs = new Map(this.copied);
    const from = theirs.get(COPIED_FROM);
    if (!from || Buffer.from(journal.id).equals(from)) return;
    theirs.delete(COPIED_FROM);
    await journal.commit({ sandbox: name, saved: changes(await valuesOf(journal, name), theirs) });
  }

  copy(forwarder: Forwarder): Promise<void> {
    const { name, journal } = this;
    this.copying = this.copying.then(async () => {
      const values = (await valuesOf(journal, name)).set(COPIED_FROM, Buffer.from(journal.id));
      const saved = changes(this.copied, values);
      if (saved.size === 0) return;
      await forwarder.flushed();
      await this.lane.commit({ sandbox: name, saved });
      this.copied = values;
    });
    return this.copying;
  }
}
