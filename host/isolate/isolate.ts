/** One V8 isolate with the runtime in it, under its limits. */
import ivm from "isolated-vm";
import { CALLS, CONTROL_BYTES, EARLIER_SITE, LOW_FUEL, SITE, TANK, TASK } from "../../sandbox-api/runtime/control.ts";
import { overrunText } from "../../sandbox-api/runtime/overrun.ts";
import {
  type Fault,
  type HostCalls,
  type Loaded,
  type Methods,
  NO_TASK,
  type Produce,
  type Reply,
} from "../../sandbox-api/runtime/protocol.ts";
import { locate, sourceUrl } from "../bundle/locate.ts";
import type { Plan } from "../plan/plan.ts";
import { masked } from "../plan/secrets.ts";
import { lineSampler } from "../profile/line-sampler.ts";
import { causeOf } from "../user-error.ts";
import { handedBytes, hardLimit } from "./allowance.ts";
import { caution } from "./caution.ts";
import { runRuntime } from "./runtime-code.ts";
import { startTiming, stopTiming, type Timed } from "./time-limit.ts";
import { cpuSecondsIn, type Usage } from "./usage.ts";

const MIB = 1 << 20;
const MAX_GENERATED_CODE = 4 * MIB;
/** How long an isolate may take to die before its thread counts as lost. */
const DYING_MS = 1000;
const WEIGHING_MS = 250;

/** These are not the script's doing and not under its `time_limit`, but they can run its getters, so they have one. */
const HOST_WORK: (keyof Methods)[] = ["snapshot", "restore", "collectGarbage"];
const HOST_WORK_SECONDS = 20;

export interface IsolateOwner {
  usage?: Usage;
  /** A thread is stuck inside the engine, with whatever memory it has. Only a new process gets them back. */
  onWedged(): void;
  onRejection(reason: string): void;
  commit?(part: Parameters<HostCalls["commit"]>[0]): Promise<void>;
}

export class Isolate {
  /** Why the isolate is gone, once it is. */
  death: Fault | undefined;
  /** While caution lasts, the digest of the one record that is being decoded. */
  record: string | undefined;
  readonly plan: Plan;
  private readonly owner: IsolateOwner;
  private readonly engine: ivm.Isolate;
  private readonly control = new Int32Array(new SharedArrayBuffer(CONTROL_BYTES));
  private readonly runtime: Promise<{ begin: ivm.Reference; end: ivm.Reference }>;
  private readonly timed: Timed;
  /** What the isolate holds before any script has run. */
  private baseline = 0;
  private cpuTime = 0n;
  private weighedAt = -Infinity;
  /** For each call that is under way, what gives up on it. */
  private readonly calls = new Set<() => void>();

  constructor(plan: Plan, owner: IsolateOwner) {
    this.plan = plan;
    this.owner = owner;
    this.control[TASK] = NO_TASK;
    this.control[LOW_FUEL] = TANK;
    this.engine = new ivm.Isolate({
      memoryLimit: Math.ceil(hardLimit(plan.setup) / MIB),
      // Without this handler, V8 running out of heap aborts the process. With it, the isolate's thread sleeps for ever.
      onCatastrophicError: () => {
        this.die(this.overrunFault("memory_limit"));
        owner.onWedged();
      },
      onUnhandledRejection: (error) => owner.onRejection(causeOf(error)),
    });
    this.timed = {
      limit: 0,
      callNumber: () => Atomics.load(this.control, CALLS),
      overrun: () => {
        this.death = this.overrunFault("time_limit");
        this.dispose();
      },
    };
    this.runtime = this.boot();
    // If it is disposed before its first call, nothing else awaits this.
    this.runtime.catch(() => {});
  }

  /** The piece of a chunk's decoding that is under way, or was when the isolate died. */
  get task(): number {
    return Atomics.load(this.control, TASK);
  }

  get site(): number {
    return Atomics.load(this.control, SITE);
  }

  /** The user's line that is running, or was when the isolate died. */
  get where(): string | undefined {
    return locate(this.plan.code, "", this.site);
  }

  /** Calls run in the order in which they are made. Whatever the script does, this resolves; a fault is in the reply. */
  async call<Name extends keyof Methods>(
    method: Name,
    ...argument: Parameters<Methods[Name]>
  ): Promise<Reply<ReturnType<Methods[Name]>>> {
    const { begin, end } = await this.runtime;
    const release = await caution.enter(this);
    let reply: Reply | undefined;
    if (!this.death) {
      const { time_limit } = this.plan.setup.limits;
      this.timed.limit = HOST_WORK.includes(method) ? Math.max(time_limit, HOST_WORK_SECONDS) : time_limit;
      lineSampler.enter(this, method);
      if (this.calls.size === 0) startTiming(this.timed);
      // A copied string lands in the isolate's young heap. A string passed by itself would be external, and linger.
      // The argument is taken out of this frame, which would keep it alive until the reply.
      const calls = Promise.all([
        begin.apply(undefined, [method, argument.pop()], { arguments: { copy: true } }),
        end.apply(undefined, [], { result: { copy: true } }),
      ]);
      reply = await this.outcomeOf(calls);
      if (this.calls.size === 0) stopTiming(this.timed);
      lineSampler.leave(this, this.account(method));
      if (this.calls.size > 0) lineSampler.enter(this, method);
      this.noteMetrics(reply);
    }
    release();
    const nothing = { batch: undefined, counts: { processed: 0, failures: 0, drops: new Map() }, logs: [] };
    return (this.death ? { ...nothing, fault: this.death } : reply) as Reply<ReturnType<Methods[Name]>>;
  }

  /** Evaluates the sandbox's modules. */
  load(): Promise<Reply<Loaded>> {
    // An array crosses with the whole buffer behind it, and these lie in the one that brought every sandbox's plan.
    const units = structuredClone(this.plan.setup.units);
    for (const link of units.flatMap(({ links }) => Object.values(links))) {
      if ("files" in link) for (const file of link.files) file.bytes = new Uint8Array(file.bytes);
    }
    return this.call("load", { ...this.plan.setup, units });
  }

  /** Whether the script holds more than `memory_limit` between calls, when none of the host's buffers are in its heap. */
  async retentionFault(): Promise<Fault | undefined> {
    const limit = this.plan.setup.limits.memory_limit + this.baseline + handedBytes(this.plan.setup);
    if (this.death || this.heapSize() <= limit) return this.death;
    const where = locate(this.plan.code, "", Atomics.load(this.control, EARLIER_SITE));
    const fault = { ...this.overrunFault("memory_limit"), where };
    // The first collection frees typed arrays' objects, and the second waits for their memory.
    for (let round = 0; round < 2 && !this.death && this.heapSize() > limit; round++) await this.call("collectGarbage");
    return this.death ?? (this.heapSize() > limit ? fault : undefined);
  }

  dispose(): void {
    this.die({ reason: "it was shut down" });
    if (!this.engine.isDisposed) this.engine.dispose();
  }

  private async boot(): Promise<{ begin: ivm.Reference; end: ivm.Reference }> {
    const start = await runRuntime(this.engine, await this.engine.createContext());
    const control = new ivm.ExternalCopy(this.control.buffer).copyInto({ release: true });
    const host = new ivm.Reference((name: keyof HostCalls, argument: never) => this.answer(name, argument));
    const entries = await start.apply(undefined, [control, host], { result: { reference: true } });
    this.baseline = this.heapSize();
    const entry = (name: string): Promise<ivm.Reference> => (entries as ivm.Reference).get(name, { reference: true });
    return { begin: await entry("begin"), end: await entry("end") };
  }

  private outcomeOf(calls: Promise<unknown[]>): Promise<Reply | undefined> {
    return new Promise((resolve) => {
      let patience: NodeJS.Timeout | undefined;
      const abandon = (): void => {
        patience = setTimeout(() => this.owner.onWedged(), DYING_MS);
        resolve(undefined);
      };
      this.calls.add(abandon);
      const settle = (reply: Reply | undefined): void => {
        this.calls.delete(abandon);
        clearTimeout(patience);
        resolve(reply);
      };
      calls.then(
        ([, reply]) => settle(reply as Reply),
        (error) => {
          settle(undefined);
          // The engine disposes of an isolate by itself only for its memory. Otherwise the reply could not be copied.
          this.death ??= this.engine.isDisposed ? this.overrunFault("memory_limit") : { reason: causeOf(error) };
        },
      );
    });
  }

  private async answer(name: keyof HostCalls, argument: never): Promise<string> {
    stopTiming(this.timed);
    let answer: string;
    try {
      answer = JSON.stringify([await this.hostCalls[name](argument)]);
    } catch (error) {
      answer = JSON.stringify([null, causeOf(error)]);
    }
    // Disposal ends the isolate's wait and frees its call, into which isolated-vm would still write the answer.
    if (this.engine.isDisposed) return new Promise(() => {});
    if (!this.death) startTiming(this.timed);
    return answer;
  }

  private readonly hostCalls: { [Name in keyof HostCalls]: (argument: Parameters<HostCalls[Name]>[0]) => unknown } = {
    unitCode: (unit) => this.plan.code[unit]!.code + sourceUrl(unit),
    locate: ({ stack, site }) => locate(this.plan.code, stack, site) ?? "",
    commit: (part) => {
      this.noteMetrics(part);
      return this.owner.commit?.(part);
    },
    // Counting is the host's work and under no limit, so all that one isolate may ask for is bounded.
    countedCode: async (source) => {
      this.generatedSize += source.length + 1024;
      if (this.generatedSize > MAX_GENERATED_CODE) throw new Error("compile() has been given more than 4 MiB of code");
      return (await import("../bundle/count.ts")).countGenerated(source);
    },
  };

  private generatedSize = 0;

  /** Only between calls: asking a busy isolate would block the stage. */
  private heapSize(): number {
    return this.noteHeap(this.engine.getHeapStatisticsSync());
  }

  private noteHeap({ used_heap_size, externally_allocated_size }: ivm.HeapStatistics): number {
    const size = used_heap_size + externally_allocated_size;
    if (this.baseline > 0 && !this.death)
      this.owner.usage?.heaps.set(this, size - this.baseline - handedBytes(this.plan.setup));
    return size;
  }

  private noteMetrics(produce: Produce | undefined): void {
    if (produce?.metrics)
      this.owner.usage?.measured.merge(produce.metrics, (label) => masked(label, this.plan.secrets));
  }

  /** Returns the call's CPU time. */
  private account(method: keyof Methods): number {
    const { usage } = this.owner;
    if (!usage || this.death || this.engine.isDisposed) return 0;
    const { cpuTime } = this.engine;
    const tank = Math.min(this.plan.setup.limits.instruction_limit || TANK, TANK);
    const seconds = cpuSecondsIn(Number(cpuTime - this.cpuTime) / 1e6);
    usage.noteCall(method, seconds, tank - Atomics.exchange(this.control, LOW_FUEL, TANK));
    this.cpuTime = cpuTime;
    if (performance.now() - this.weighedAt >= WEIGHING_MS) {
      this.weighedAt = performance.now();
      if (this.calls.size === 0) this.heapSize();
      else
        this.engine.getHeapStatistics().then(
          (heap) => this.noteHeap(heap),
          () => {},
        );
    }
    return seconds;
  }

  private overrunFault(key: "memory_limit" | "time_limit"): Fault {
    return { reason: overrunText(key, this.plan.setup.limits), where: this.where, isOverrun: true };
  }

  private die(fault: Fault): void {
    this.death ??= fault;
    this.owner.usage?.heaps.delete(this);
    for (const abandon of this.calls) abandon();
    this.calls.clear();
  }
}
