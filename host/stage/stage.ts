/** What the three stages have in common: their journals, and the life of their sandboxes. */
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
import type { Change, Lessons, Notice, Queue, StageRequests, StageSetup } from "./protocol.ts";
import { Reporter } from "./reporter.ts";
import type { Sandbox } from "./sandbox.ts";
import { type Handlers, retire, type Service, send, serve, stir } from "./serve.ts";
import { TRIM_MS, trimMalloc } from "./trim-malloc.ts";

/** The name under which the host commits its own messages. */
const HOST = "hindcast";
/** At a stop, how long the cluster may take to accept what is local. The rest is forwarded at the next start. */
const FLUSH_MS = 3000;
/** Loading takes far more memory than idling, and malloc keeps much of what it has once had. */
const LOADS_AT_ONCE = 4;

export interface StageKind<S extends Sandbox> {
  name: StageName;
  create(plan: Plan, stage: Stage): S;
  /** Gives the halted sandboxes their last ticks. */
  finish?(sandboxes: S[], stage: Stage): Promise<void>;
}

export function runStage<S extends Sandbox>(kind: StageKind<S>): void {
  setInterval(trimMalloc, TRIM_MS).unref();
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
  private readonly sandboxes = new Map<string, Sandbox>();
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
    for (const plan of setup.plans) this.sandboxes.set(plan.name, kind.create(plan, this));
    this.steps = this.loaded = this.loadAll();
  }

  load(): Promise<string[]> {
    return this.loaded;
  }

  run(): Promise<void> {
    return this.step(async () => {
      for (const sandbox of this.sandboxes.values()) sandbox.start();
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

  change({ plans = [], removed = [], adopted = [], released = [] }: Change): Promise<Map<string, string>> {
    return this.step(async () => {
      const faults = new Map<string, string>();
      // One that is renamed must let go of its port or its file first.
      await Promise.all([...removed, ...released].map((name) => this.remove(name, removed.includes(name))));
      await Promise.all([
        ...plans.map((plan) => this.replace(plan, faults)),
        ...adopted.map((plan) => this.adopt(plan)),
      ]);
      return faults;
    });
  }

  async drain(): Promise<void> {
    await this.steps;
    // Analyses may read what analyses write.
    for (let before = -1, after = await this.head(); before !== after; [before, after] = [after, await this.head()]) {
      await Promise.all(this.all.map((sandbox) => sandbox.drained()));
    }
  }

  close(): Promise<void> {
    return this.step(async () => {
      await this.halt();
      await this.kind.finish?.(this.all, this);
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
    reader.sharers = this.sandboxes.size + 1;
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
    for (const sandbox of this.sandboxes.values()) sandbox.wake();
  }

  report(): void {
    this.reporter.report(this.all);
  }

  recycle(): void {
    retire(() => this.step(() => this.halt()).then(() => this.report()));
  }

  private get all(): Sandbox[] {
    return [...this.sandboxes.values()];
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
    const faults: string[] = [];
    const queue = this.all.values();
    const loadSome = async (): Promise<void> => {
      for (const sandbox of queue) faults.push(...(await sandbox.load()));
    };
    await Promise.all(Array.from({ length: LOADS_AT_ONCE }, loadSome));
    return faults;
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

  private async adopt(plan: Plan): Promise<void> {
    if (this.sandboxes.has(plan.name)) return;
    const sandbox = this.kind.create(plan, this);
    send({ type: "loaded", fingerprint: plan.fingerprint });
    for (const fault of await sandbox.load()) this.log("error", fault);
    this.sandboxes.set(plan.name, sandbox);
    sandbox.start();
  }

  /** One that only moves to another host gets no last tick. */
  private async remove(name: string, isFinal: boolean): Promise<void> {
    const sandbox = this.sandboxes.get(name);
    if (!sandbox) return;
    await sandbox.halt();
    if (isFinal) await this.kind.finish?.([sandbox], this);
    await this.cluster?.release(name);
    this.dismiss(sandbox);
    this.sandboxes.delete(name);
    send({ type: "removed", sandbox: name });
  }

  /** The old version commits and ends, and the new one starts from that commit, exactly as it would after a restart. */
  private async replace(plan: Plan, faults: Map<string, string>): Promise<void> {
    const old = this.sandboxes.get(plan.name);
    if (old?.plan.fingerprint === plan.fingerprint && !old.isStopped) return;
    await old?.halt();
    if (old) this.dismiss(old);
    let sandbox = this.kind.create(plan, this);
    const fault = await sandbox.tryToLoad();
    if (fault === undefined) send({ type: "loaded", fingerprint: plan.fingerprint });
    else {
      faults.set(plan.name, fault);
      if (!old || old.isStopped) return;
      sandbox = this.kind.create(old.plan, this);
      await sandbox.load();
    }
    this.sandboxes.set(plan.name, sandbox);
    sandbox.start();
  }

  private dismiss(sandbox: Sandbox): void {
    sandbox.dispose();
    send({ type: "reports", reports: [sandbox.report()] });
  }

  private async halt(): Promise<void> {
    await Promise.all([this.retention.close(), ...this.all.map((sandbox) => sandbox.halt())]);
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
