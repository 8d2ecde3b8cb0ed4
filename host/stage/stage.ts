/** What the three stages have in common: their journals, and the life of their sandboxes. */
import path from "node:path";
import { BatchWriter } from "../../sandbox-api/batch/writer.ts";
import { withPlace } from "../../sandbox-api/runtime/overrun.ts";
import type { StageName } from "../config/sandbox-keys.ts";
import { packBatch, stamp } from "../journal/codec.ts";
import type { Commit, Journal, JournalReader } from "../journal/journal.ts";
import { takeLock } from "../journal/lock.ts";
import { Retention } from "../journal/retention.ts";
import { journalFile } from "../journal/schema.ts";
import { SqliteJournal } from "../journal/sqlite-journal.ts";
import { SqliteReader } from "../journal/sqlite-reader.ts";
import type { Log } from "../log.ts";
import { shown } from "../paths.ts";
import type { Plan } from "../plan/plan.ts";
import { UserError } from "../user-error.ts";
import type { Change, Lessons, Notice, Queue, StageRequests, StageSetup } from "./protocol.ts";
import type { Sandbox } from "./sandbox.ts";
import { type Handlers, retire, type Service, send, serve } from "./serve.ts";

/** A stage whose supervisor has just died may take a moment to follow it. */
const LOCK_WAIT_MS = 10_000;
/** The name under which the host commits its own messages. */
const HOST = "hindcast";

export interface StageKind<S extends Sandbox> {
  name: StageName;
  create(plan: Plan, stage: Stage): S;
  /** Gives the halted sandboxes their last ticks. */
  finish?(sandboxes: S[], stage: Stage): Promise<void>;
}

export function runStage<S extends Sandbox>(kind: StageKind<S>): void {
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
  readonly log: Log = (level, text) => send({ type: "log", level, text });
  private readonly kind: StageKind<Sandbox>;
  private readonly sandboxes = new Map<string, Sandbox>();
  private readonly readers = new Map<Queue, JournalReader>();
  private readonly loaded: Promise<string[]>;
  /** Steps that must not overlap, in order. */
  private steps: Promise<unknown>;
  private isGrowthTold = false;

  constructor(kind: StageKind<Sandbox>, setup: StageSetup, lessons: Lessons) {
    const file = journalFile(setup.dataPath, kind.name);
    if (!takeLock(path.join(setup.dataPath, `${kind.name}.lock`), LOCK_WAIT_MS)) {
      throw new UserError(`another process is writing ${shown(file)}`);
    }
    this.kind = kind;
    this.setup = setup;
    this.lessons = lessons;
    this.journal = new SqliteJournal(file, setup.journal.fsync, this.log);
    // Dead letters stay for as long as there is room.
    const kept = kind.name === "output" ? { ...setup.journal, retain: Infinity } : setup.journal;
    this.retention = new Retention(this.journal, kept, (reason, action) => {
      const text = `${shown(file)} is full: ${reason}`;
      if (action === "shutdown") send({ type: "fatal", text: `${text}, and full_action is "shutdown"` });
      else this.log("warn", `${text}; its writers wait`);
    });
    if (kind.name === "output") this.retention.hold([]);
    for (const plan of setup.plans) this.sandboxes.set(plan.name, kind.create(plan, this));
    this.steps = this.loaded = Promise.all(this.all.map((sandbox) => sandbox.load())).then((faults) => faults.flat());
  }

  load(): Promise<string[]> {
    return this.loaded;
  }

  run(): Promise<void> {
    return this.step(async () => {
      for (const sandbox of this.sandboxes.values()) sandbox.start();
    });
  }

  change({ plans, removed }: Change): Promise<Map<string, string>> {
    return this.step(async () => {
      const faults = new Map<string, string>();
      // One that is renamed must let go of its port or its file first.
      await Promise.all(removed.map((name) => this.remove(name)));
      await Promise.all(plans.map((plan) => this.replace(plan, faults)));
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
    });
  }

  announce({ id, sandbox, fault }: Notice): Promise<void> {
    return this.step(async () => {
      const key = `announced ${sandbox}`;
      const announced = (await this.journal.saved(HOST)).get(key);
      if (announced && Buffer.from(id).equals(announced.bytes)) return;
      const writer = new BatchWriter();
      const Fields = { sandbox, location: fault.where };
      writer.add({ Type: "hindcast.terminated", Severity: 3, Payload: withPlace(fault), Fields });
      const batch = packBatch(stamp(writer.take()!, { sandbox: HOST, hostname: this.setup.hostname, loops: 0 }));
      await this.commit({ sandbox: HOST, batches: [batch], saved: new Map([[key, Buffer.from(id)]]) });
    });
  }

  leave(): Promise<void> {
    return this.step(async () => {
      await this.halt();
      for (const journal of [...this.readers.values(), this.journal]) await journal.close();
    });
  }

  reader(queue: Queue): JournalReader {
    if (queue === this.kind.name) return this.journal;
    if (!this.readers.has(queue)) this.readers.set(queue, new SqliteReader(journalFile(this.setup.dataPath, queue)));
    return this.readers.get(queue)!;
  }

  async commit(commit: Commit): Promise<void> {
    await this.journal.commit(commit);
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
    for (const sandbox of this.sandboxes.values()) sandbox.wake();
  }

  report(): void {
    send({ type: "reports", reports: this.all.map((sandbox) => sandbox.report()) });
  }

  recycle(): void {
    retire(() => this.step(() => this.halt()).then(() => this.report()));
  }

  private get all(): Sandbox[] {
    return [...this.sandboxes.values()];
  }

  private async remove(name: string): Promise<void> {
    const sandbox = this.sandboxes.get(name);
    if (!sandbox) return;
    await sandbox.halt();
    await this.kind.finish?.([sandbox], this);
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
