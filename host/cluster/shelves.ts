/** The lanes of a cluster as one process knows them. It hears of growth at once, and looks for what it missed each second. */
import type { JournalReader } from "../journal/journal.ts";
import { LANES } from "../stage/feed.ts";
import type { Queue } from "../stage/protocol.ts";
import type { Connection } from "./connection.ts";
import { Lane } from "./lane.ts";
import { newsSubject, shelfSubject, shelvesRead, streamOf, writerOf } from "./names.ts";

const LOOK_MS = 1000;

/** Stands for a queue as a whole, so that a reader's cursors show that it has been placed there. */
const QUEUE: JournalReader = {
  id: LANES,
  read: async () => undefined,
  bounds: async () => ({ oldest: 0, head: 0 }),
  cursorAt: async () => 0,
  saved: async () => new Map(),
  close: async () => {},
};

export class Shelf {
  readonly name: string;
  readonly lanes = new Map<string, Lane>();
  /** The stream's size. */
  bytes = 0;
  /** Some lane has more than its last record, which is never trimmed. */
  canShrink = false;
  private readonly connection: Connection;
  private lastSeq = 0;

  constructor(connection: Connection, name: string) {
    this.connection = connection;
    this.name = name;
  }

  laneOf(writer: string): Lane {
    if (!this.lanes.has(writer)) this.lanes.set(writer, new Lane(this.connection, this.name, writer));
    return this.lanes.get(writer)!;
  }

  /** Returns whether it may have grown. */
  async look(): Promise<boolean> {
    const { config, manager } = this.connection;
    const subjects_filter = `${shelfSubject(config, this.name)}.*.c`;
    const { state } = await manager.streams.info(streamOf(config, this.name), { subjects_filter });
    this.bytes = state.bytes;
    this.canShrink = Object.values(state.subjects ?? {}).some((count) => count > 1);
    if (state.last_seq === this.lastSeq) return false;
    this.lastSeq = state.last_seq;
    for (const subject of Object.keys(state.subjects ?? {}))
      this.laneOf(writerOf(subject.split(".").at(-2)!)).isStale = true;
    return true;
  }
}

export class Shelves {
  private readonly connection: Connection;
  private readonly onGrowth: () => void;
  private readonly shelves = new Map<string, Shelf>();
  /** By reader, the map that it was given, and its shelves. */
  private readonly views = new Map<string, { journals: Map<string, JournalReader>; shelves: Shelf[] }>();

  constructor(connection: Connection, onGrowth: () => void = () => {}) {
    this.connection = connection;
    this.onGrowth = onGrowth;
  }

  get(name: string): Shelf {
    const known = this.shelves.get(name);
    if (known) return known;
    const { nats, config } = this.connection;
    const shelf = new Shelf(this.connection, name);
    this.shelves.set(name, shelf);
    nats.subscribe(newsSubject(config, name), {
      callback: (error, message) => {
        if (error) return;
        shelf.laneOf(writerOf(message.string())).isStale = true;
        this.tell();
      },
    });
    const look = async (): Promise<void> => {
      if (await shelf.look().catch(() => false)) this.tell();
      if (!nats.isClosed()) setTimeout(look, LOOK_MS).unref();
    };
    setTimeout(look, LOOK_MS).unref();
    return shelf;
  }

  /** The journals that a reader has in some queues, as of now. The map gains each lane that comes later. */
  async view(reader: string, queues: Queue[]): Promise<Map<string, JournalReader>> {
    const shelves = queues
      .flatMap((queue) => shelvesRead(this.connection.config, reader, queue))
      .map((name) => this.get(name));
    const journals = new Map<string, JournalReader>(queues.map((queue) => [queue, QUEUE]));
    await Promise.all(shelves.map((shelf) => shelf.look()));
    const lanes = shelves.flatMap((shelf) => [...shelf.lanes.values()]);
    await Promise.all(lanes.filter(({ isStale }) => isStale).map((lane) => lane.refresh()));
    this.views.set(reader, { journals, shelves });
    this.tell();
    return journals;
  }

  private tell(): void {
    for (const { journals, shelves } of this.views.values()) {
      for (const { lanes } of shelves) for (const lane of lanes.values()) journals.set(lane.id, lane);
    }
    this.onGrowth();
  }
}
