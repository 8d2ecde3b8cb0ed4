/** What the three stages have in common: their journals, and the steps that the supervisor takes them through. */
import { setTimeout as sleep } from "node:timers/promises";
import { BatchWriter } from "../../sandbox-api/batch/writer.ts";
import type { NewMessage } from "../../sandbox-api/message/message.ts";
import { withPlace } from "../../sandbox-api/runtime/overrun.ts";
import type { StageLink } from "../cluster/stage-link.ts";
import type { StageName } from "../config/sandbox-keys.ts";
import { packBatch, stamp } from "../journal/codec.ts";
import type { Commit, Journal, JournalReader } from "../journal/journal.ts";
import { takeStageLock } from "../journal/lock.ts";
import { Retention } from "../journal/retention.ts";
import { journalFile } from "../journal/schema.ts";
import { SqliteJournal } from "../journal/sqlite-journal.ts";
import { SqliteReader } from "../journal/sqlite-reader.ts";
import type { Log } from "../log.ts";
import type { Plan } from "../plan/plan.ts";
import { lineSampler } from "../profile/line-sampler.ts";
import { Crew } from "./crew.ts";
import type { Change, Lessons, Notice, Queue, StageRequests, StageSetup } from "./protocol.ts";
import { Reporter } from "./reporter.ts";
import type { Sandbox } from "./sandbox.ts";
import { type Handlers, retire, type Service, send, serve, stir } from "./serve.ts";
import { shrinkHeap } from "./shrink-heap.ts";
import { TRIM_MS, trimMalloc } from "./trim-malloc.ts";

/** The name under which the host commits its own messages. */
const HOST = "hindcast";
/** At a stop, how long the cluster may take to accept what is local. The rest is forwarded at the next start. */
const FLUSH_MS = 3000;

export interface StageKind<S extends Sandbox> {
  name: StageName;
  create(plan: Plan, stage: Stage): S;
  /** Gives the halted sandboxes their last ticks. */
  finish?(sandboxes: S[], stage: Stage): Promise<void>;
}

export function runStage<S extends Sandbox>(kind: StageKind<S>): void {
  setInterval(() => {
    shrinkHeap();
    trimMalloc();
  }, TRIM_MS).unref();
  serve((setup, lessons): Service<StageRequests> => {
    const stage = new Stage(kind as StageKind<Sandbox>, setup, lessons);
    return {
      requests: stage,
      notify: (news) => (news.type === "grown" ? stage.wake() : stage.retention.hold(news.holds)),
      report: () => stage.report(),
    };
  });
}

export class Stage implements Handlers<StageRequests> {
  readonly setup: StageSetup;
  readonly lessons: Lessons;
  readonly journal: Journal;
  readonly retention: Retention;
  readonly log: Log = (level, text, sandbox) => {
    stir();
    send({ type: "log", level, text, sandbox });
  };
  /** It is there before any sandbox loads. */
  cluster: StageLink | undefined;
  private readonly kind: StageKind<Sandbox>;
  private readonly reporter: Reporter;
  private readonly crew: Crew;
  private readonly readers = new Map<StageName, SqliteReader>();
  private readonly loaded: Promise<string[]>;
  /** Steps that must not overlap, in order. */
  private steps: Promise<unknown>;
  private flushProfile: (() => Promise<void>) | undefined;
  private isGrowthTold = false;

  constructor(kind: StageKind<Sandbox>, setup: StageSetup, lessons: Lessons) {
    const file = journalFile(setup.dataPath, kind.name);
    takeStageLock(setup.dataPath, kind.name);
    this.kind = kind;
    this.setup = setup;
    this.lessons = lessons;
    const journal = new SqliteJournal(file, setup.journal.fsync, this.log, setup.journal.max_size);
    const shutDown = (text: string): unknown => send({ type: "fatal", text });
    this.journal = journal;
    this.readers.set(kind.name, journal);
    this.retention = new Retention(journal, { stage: kind.name, file, config: setup.journal, log: this.log, shutDown });
    this.reporter = new Reporter(journal, this.retention);
    this.crew = new Crew(kind, this);
    this.steps = this.loaded = this.loadAll();
  }

  load(): Promise<string[]> {
    return this.loaded;
  }

  run(): Promise<void> {
    return this.step(async () => {
      for (const sandbox of this.crew.all) sandbox.start();
    });
  }

  async seed(sandboxes: Map<string, string[]>): Promise<void> {
    await this.loaded;
    await this.cluster!.seed(sandboxes);
  }

  async join(): Promise<void> {
    await this.loaded;
    await this.cluster!.join();
  }

  change(change: Change): Promise<Map<string, string>> {
    return this.step(() => this.crew.change(change));
  }

  async drain(): Promise<void> {
    await this.steps;
    // Analyses may read what analyses write.
    for (let before = -1, after = await this.head(); before !== after; [before, after] = [after, await this.head()]) {
      await Promise.all(this.crew.all.map((sandbox) => sandbox.drained()));
    }
  }

  close(): Promise<void> {
    return this.step(async () => {
      await this.halt();
      await this.kind.finish?.(this.crew.all, this);
      if (this.cluster) await Promise.race([this.cluster.flush(), sleep(FLUSH_MS)]);
    });
  }

  announce({ id, sandbox, fault }: Notice): Promise<void> {
    const Fields = { sandbox, location: fault.where };
    const message = { Type: "hindcast.terminated", Severity: 3, Payload: withPlace(fault), Fields };
    return this.step(() => this.sayOnce(`announced ${sandbox}`, id, [message]));
  }

  publish({ id, messages }: { id: string; messages: NewMessage[] }): Promise<void> {
    return this.step(async () => {
      if (!this.retention.isFull) await this.sayOnce("reported", id, messages);
    });
  }

  leave(): Promise<void> {
    return this.step(async () => {
      await this.halt();
      await this.flushProfile?.();
      // The forwarder reads on until the process ends.
      if (this.cluster) return;
      for (const journal of this.readers.values()) await journal.close();
    });
  }

  /** The journals that a sandbox reads, by name. */
  async journalsFor(name: string, queues: Queue[]): Promise<Map<string, JournalReader>> {
    return this.cluster?.view(name, queues) ?? new Map(queues.map((queue) => [queue, this.reader(queue)]));
  }

  /** The journal that a sandbox's commits go to. */
  journalOf(name: string): JournalReader {
    return this.cluster?.journalOf(name) ?? this.journal;
  }

  /** Resolves when a sandbox may add messages. */
  room(signal: AbortSignal): Promise<void> {
    return this.cluster && this.kind.name === "analysis"
      ? this.cluster.room("analysis/0", signal)
      : this.retention.room(signal);
  }

  private reader(queue: Queue): JournalReader {
    const reader = this.readers.get(queue) ?? new SqliteReader(journalFile(this.setup.dataPath, queue), this.log);
    this.readers.set(queue, reader);
    reader.sharers = this.crew.all.length + 1;
    return reader;
  }

  async commit(commit: Commit): Promise<void> {
    const began = performance.now();
    await (this.cluster?.commit(commit) ?? this.journal.commit(commit));
    this.reporter.measured.metrics.timing("journal_commit", performance.now() - began, { journal: this.kind.name });
    stir();
    if (!commit.batches?.length || this.isGrowthTold) return;
    // Commits that share a sync share one piece of news.
    this.isGrowthTold = true;
    process.nextTick(() => {
      this.isGrowthTold = false;
    });
    send({ type: "grown" });
    this.wake();
    await this.retention.grew();
  }

  wake(): void {
    stir();
    this.cluster?.wake();
    for (const sandbox of this.crew.all) sandbox.wake();
  }

  report(): void {
    this.reporter.report(this.crew.all);
  }

  recycle(): void {
    retire(() => this.step(() => this.halt()).then(() => this.report()));
  }

  private async startProfile(): Promise<void> {
    const { profileThread } = await import("../profile/thread-profiler.ts");
    lineSampler.begin();
    this.flushProfile = await profileThread((own) =>
      send({ type: "profile", stacks: [...lineSampler.take(), ...own] }),
    );
  }

  private async loadAll(): Promise<string[]> {
    if (this.setup.isProfiled) await this.startProfile();
    if (this.setup.cluster)
      this.cluster = new (await import("../cluster/stage-link.ts")).StageLink(this, this.kind.name);
    return this.crew.load();
  }

  /** Commits messages of the host's own. A request that is made again has the same `id`. */
  private async sayOnce(key: string, id: string, messages: NewMessage[]): Promise<void> {
    const said = (await this.journal.saved(HOST)).get(key);
    if (said && Buffer.from(id).equals(said.bytes)) return;
    const writer = new BatchWriter();
    for (const message of messages) writer.add(message);
    const batch = packBatch(stamp(writer.take()!, { sandbox: HOST, hostname: this.setup.hostname, loops: 0 }));
    await this.commit({ sandbox: HOST, batches: [batch], saved: new Map([[key, Buffer.from(id)]]) });
  }

  private async halt(): Promise<void> {
    await Promise.all([this.retention.close(), ...this.crew.all.map((sandbox) => sandbox.halt())]);
  }

  private async head(): Promise<number> {
    return (await this.journal.bounds()).head;
  }

  private step<T>(action: () => Promise<T>): Promise<T> {
    const done = this.steps.then(action);
    this.steps = done;
    return done;
  }
}
