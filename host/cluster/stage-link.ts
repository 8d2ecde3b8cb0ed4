/** What a stage has of the cluster: the lanes that its sandboxes write and read, and the forwarder of its local journal. */
import { setTimeout as sleep } from "node:timers/promises";
import { formatSize } from "../../sandbox-api/spec/quantity.ts";
import type { Commit, JournalReader } from "../journal/journal.ts";
import { type Log, throttled } from "../log.ts";
import type { Plan } from "../plan/plan.ts";
import type { Queue } from "../stage/protocol.ts";
import { send } from "../stage/serve.ts";
import type { Stage } from "../stage/stage.ts";
import { Connection } from "./connection.ts";
import { FORWARDED, Forwarder, savedNumber } from "./forwarder.ts";
import { Fenced, LaneWriter } from "./lane-writer.ts";
import { homeShelf, shelvesOf } from "./names.ts";
import { seed } from "./seeding.ts";
import { Shelves } from "./shelves.ts";
import { Singleton } from "./singleton.ts";

const COPY_MS = 1000;
const FULL_MS = 250;

export class StageLink {
  private readonly stage: Stage;
  private readonly queue: Queue;
  private readonly log: Log;
  private readonly connected: Promise<{ connection: Connection; shelves: Shelves }>;
  private readonly forwarder: Forwarder | undefined;
  private readonly writers = new Map<string, LaneWriter>();
  private readonly singletons = new Map<string, Singleton>();

  constructor(stage: Stage, queue: Queue) {
    const { journal, setup } = stage;
    this.stage = stage;
    this.queue = queue;
    this.log = throttled(stage.log);
    // The supervisor says that the servers are out of reach, once for all its stages.
    this.connected = Connection.insistently(setup.cluster!, this.log, true).then((connection) => ({
      connection,
      shelves: new Shelves(connection, () => stage.wake()),
    }));
    if (queue === "output") return;
    const onSaved = (cursor: number): unknown =>
      stage.retention.hold([{ sandbox: "the cluster", cursor, fullAction: setup.journal.full_action }]);
    this.forwarder = new Forwarder({ queue, journal, log: this.log, room: (shelf) => this.room(shelf), onSaved });
    savedNumber(journal, FORWARDED).then((cursor) => onSaved(cursor!));
  }

  /** Starts to forward. The cluster has heard of this host's sandboxes, so no new output will pass its messages by. */
  async join(): Promise<void> {
    this.forwarder?.run((await this.connected).connection);
  }

  /** By sandbox, the names of its lanes. */
  async seed(sandboxes: Map<string, string[]>): Promise<void> {
    const { connection } = await this.connected;
    for (const [name, lanes] of sandboxes) await seed(connection, this.stage.journal, name, lanes, this.stage.log);
  }

  /** The local journal has grown. */
  wake(): void {
    this.forwarder?.wakeup.raise();
  }

  /** Resolves when the cluster has all that this stage has committed locally. */
  async flush(): Promise<void> {
    await this.forwarder?.flushed();
    await Promise.all([...this.singletons.keys()].map((name) => this.copy(name)));
  }

  async claim({ name, lease }: Plan): Promise<void> {
    if (!lease) return;
    const lane = new LaneWriter((await this.connected).connection, homeShelf(name), name);
    // A copy that is under way would lose the lane to this claim, and take that for the loss of the lease.
    await this.release(name);
    await this.guarded(name, lane.claim(lease.epoch));
    if (this.queue !== "input") this.writers.set(name, lane);
    else {
      const singleton = new Singleton(name, this.stage.journal, lane);
      await singleton.adopt();
      this.singletons.set(name, singleton);
      this.keepCopying(name, singleton);
    }
  }

  /** Only once the sandbox is halted. */
  async release(name: string): Promise<void> {
    const copied = this.copy(name);
    this.singletons.delete(name);
    this.writers.delete(name);
    await copied;
  }

  journalOf(name: string): JournalReader | undefined {
    return this.writers.get(name);
  }

  /** Nothing, for a sandbox that commits locally. */
  commit(commit: Commit): Promise<void> | undefined {
    const lane = this.writers.get(commit.sandbox);
    return lane && this.guarded(commit.sandbox, lane.commit(commit));
  }

  async view(name: string, queues: Queue[]): Promise<Map<string, JournalReader>> {
    const { connection, shelves } = await this.connected;
    return connection.insist(() => shelves.view(name, queues));
  }

  /** The janitor keeps a shelf below its share of `max_size`, unless its readers are behind. */
  async room(shelf: string, signal?: AbortSignal): Promise<void> {
    const { connection, shelves } = await this.connected;
    const maxSize = this.stage.setup.journal.max_size / shelvesOf(connection.config, this.queue).length;
    const known = shelves.get(shelf);
    while (known.bytes > maxSize && known.canShrink && !signal?.aborted) {
      this.log("error", `the cluster's ${shelf} is full, at ${formatSize(maxSize)}; its writers wait`);
      await sleep(FULL_MS);
    }
  }

  private async keepCopying(name: string, singleton: Singleton): Promise<void> {
    for (; this.singletons.get(name) === singleton; await sleep(COPY_MS)) await this.copy(name);
  }

  private async copy(name: string): Promise<void> {
    const singleton = this.singletons.get(name);
    if (singleton) await this.guarded(name, singleton.copy(this.forwarder!));
  }

  /** A sandbox that has lost its lane must do nothing more. The supervisor ends this process, which is safe at any moment. */
  private guarded(sandbox: string, action: Promise<void>): Promise<void> {
    return action.catch((error) => {
      if (!(error instanceof Fenced)) throw error;
      send({ type: "fenced", sandbox });
      return new Promise(() => {});
    });
  }
}
