/** Trims the cluster's lanes by `retain` and `max_size`, behind their readers. One host does it for all. */
import type { JournalConfig } from "../config/host-config.ts";
import { type FullAction, STAGES } from "../config/sandbox-keys.ts";
import { deserialize } from "../journal/saved.ts";
import { POSITION, type Position, STOPPED } from "../stage/position.ts";
import type { Queue } from "../stage/protocol.ts";
import type { Connection } from "./connection.ts";
import type { Lane } from "./lane.ts";
import { homeShelf, shelvesOf, shelvesRead } from "./names.ts";
import { piecesOf, readBlob } from "./record.ts";
import { Shelf } from "./shelves.ts";

/** Above this share of its size, a shelf loses a part of each lane's history at every round. */
const CROWDED = 0.8;
const PART = 0.25;

interface Reader {
  name: string;
  fullAction: FullAction;
  /** Absent if it has not been placed yet. It then holds everything. */
  cursors: Position["cursors"] | undefined;
}

export class Janitor {
  private readonly connection: Connection;
  private readonly config: JournalConfig;
  private readonly shelves: Map<string, Shelf>;

  constructor(connection: Connection, config: JournalConfig) {
    const names = STAGES.flatMap((queue) => shelvesOf(connection.config, queue));
    this.connection = connection;
    this.config = config;
    this.shelves = new Map(names.map((name) => [name, new Shelf(connection, name)]));
  }

  /** `sandboxes` are all that any live host could run. One that is between two hosts holds its place too. */
  async round(sandboxes: Map<string, FullAction>): Promise<void> {
    await Promise.all([...this.shelves.values()].map((shelf) => shelf.look()));
    const readers: Reader[] = [];
    for (const [name, fullAction] of sandboxes) {
      if (name.startsWith("input.")) continue;
      const lane = this.shelves.get(homeShelf(name))!.laneOf(name);
      await lane.refresh();
      if (lane.latest?.saved.has(STOPPED)) continue;
      const blob = lane.latest?.saved.get(POSITION);
      const position = blob && (await readBlob(this.connection, lane.stream, blob));
      readers.push({
        name,
        fullAction,
        cursors: position?.isIntact ? deserialize<Position>(position.bytes).cursors : undefined,
      });
    }
    // Each removal is a round trip, so the streams are trimmed side by side. A failure waits for the others to end.
    const trims = STAGES.flatMap((queue) =>
      shelvesOf(this.connection.config, queue).map((name) => this.trimShelf(queue, this.shelves.get(name)!, readers)),
    );
    await Promise.allSettled(trims);
    await Promise.all(trims);
  }

  private async trimShelf(queue: Queue, shelf: Shelf, all: Reader[]): Promise<void> {
    const { config } = this.connection;
    const isCrowded = shelf.bytes > (this.config.max_size / shelvesOf(config, queue).length) * CROWDED;
    // Dead letters stay for as long as there is room.
    const since = queue === "output" ? 0 : Date.now() - this.config.retain * 1000;
    const readers = all.filter(
      ({ name, cursors }) =>
        queue !== "output" && (!cursors || cursors[queue]) && shelvesRead(config, name, queue).includes(shelf.name),
    );
    for (const lane of shelf.lanes.values()) {
      if (lane.isStale) await lane.refresh();
      const { latest } = lane;
      const oldest = await lane.recordFrom(1);
      if (!latest || !oldest || oldest.seq >= latest.seq) continue;
      const slowest = (some: Reader[]): number =>
        Math.min(latest.head, ...some.map(({ cursors }) => cursors?.[lane.id]?.next ?? 0));
      const expired = oldest.time < since ? await lane.cursorAt(since) : oldest.first;
      const firm = slowest(readers.filter(({ fullAction }) => fullAction !== "drop"));
      // Records go whole, and the oldest may be more than that part.
      const part = Math.max(oldest.head, oldest.first + Math.ceil((latest.head - oldest.first) * PART));
      const surplus = isCrowded ? Math.min(firm, part) : 0;
      const cursor = Math.max(oldest.first, Math.min(expired, slowest(readers)), surplus);
      // Records that hold only state go too, once they are at the front.
      if (cursor >= oldest.head) await this.trimLane(lane, cursor);
    }
  }

  /** The last record always stays: it has the lane's state, and guards the next. */
  private async trimLane(lane: Lane, cursor: number): Promise<void> {
    const { connection } = this;
    const { latest, stream } = lane;
    const kept = (await lane.search(({ head }) => head > cursor)) ?? latest!;
    for (let old = await lane.recordFrom(1); old && old.seq < kept.seq; old = await lane.recordFrom(old.seq + 1)) {
      await connection.remove(stream, old.seq);
      await Promise.all(old.batches.flatMap(({ blob }) => piecesOf(blob)).map((seq) => connection.remove(stream, seq)));
    }
    // These are of commits that failed, and of records that were in pieces themselves.
    await connection.purge(stream, `${lane.subject}.b`, kept.previous);
  }
}
