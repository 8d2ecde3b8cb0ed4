/** The supervisor's end of a stage: it starts the process, and starts it again whenever it dies. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import type { StageStatus } from "../admin/status.ts";
import type { StageName } from "../config/sandbox-keys.ts";
import { installed } from "../installation.ts";
import { ISOLATE_FLAGS } from "../isolate/flags.ts";
import type { Log } from "../log.ts";
import type { Plan } from "../plan/plan.ts";
import type { FromStage, StageSetup, ToStage } from "../stage/protocol.ts";
import type { Handlers } from "../stage/serve.ts";
import { UserError } from "../user-error.ts";
import { Inquest } from "./inquest.ts";
import { type Alarm, memoryBudget, Watchdog } from "./watchdog.ts";

const KEPT_STDERR = 8192;
/** Left to itself, malloc gives each batch's buffers back to the system, and pays a page fault for every 4 KiB of the next. */
const GLIBC_TUNABLES = `glibc.malloc.mmap_threshold=${2 << 20}:glibc.malloc.trim_threshold=${16 << 20}:glibc.malloc.arena_max=2`;
const RESTART_MS = 10;
/** Somebody else sends these. No script can cause them. */
const OUTSIDE_SIGNALS = ["SIGKILL", "SIGTERM", "SIGINT", "SIGHUP", "SIGQUIT"];

export interface StageListener {
  log: Log;
  onNews?(
    news: Extract<
      FromStage,
      { type: "grown" | "stopped" | "loaded" | "removed" | "fenced" | "reports" | "journal" | "profile" }
    >,
  ): void;
  /** The stage cannot go on. Its requests are rejected with the same error. */
  onFatal?(error: UserError): void;
}

interface Request extends PromiseWithResolvers<unknown> {
  message: ToStage;
  /** It is made of every later process too, until `forget`. */
  isStanding: boolean;
}

export class StageProcess<Requests> {
  private readonly name: StageName | "probe";
  private readonly listener: StageListener;
  private readonly requests = new Map<number, Request>();
  private setup: StageSetup | undefined;
  private inquest = new Inquest([]);
  private child!: ChildProcess;
  private watchdog: Watchdog | undefined;
  private nextId = 0;
  private restarts = 0;
  private alarm: Alarm | undefined;
  private isRecycled = false;
  private isEvicted = false;
  private isEnded = false;
  private failure: UserError | undefined;

  /** The process starts at once, and gets ready while the supervisor is still reading configs. */
  constructor(name: StageName | "probe", listener: StageListener) {
    this.name = name;
    this.listener = listener;
    this.spawn();
  }

  get status(): Omit<StageStatus, "name"> {
    const { connected, pid } = this.child;
    return { pid: connected ? pid : undefined, rss: (connected && this.watchdog?.rss) || 0, restarts: this.restarts };
  }

  begin(setup: StageSetup): void {
    this.setup = setup;
    this.inquest = new Inquest(setup.plans);
    this.brief();
  }

  /** `plans` are what its next process will start with. `candidates` may take over from some of them. */
  expect(plans: Plan[], candidates: Plan[]): void {
    this.setup = { ...this.setup!, plans };
    this.inquest.plans = [...plans, ...candidates];
    if (this.watchdog) this.watchdog.budget = memoryBudget(this.inquest.plans);
  }

  request<Name extends keyof Requests & string>(
    name: Name,
    ...argument: Parameters<Handlers<Requests>[Name]>
  ): ReturnType<Handlers<Requests>[Name]> {
    return this.ask(name, argument[0], false) as ReturnType<Handlers<Requests>[Name]>;
  }

  /** A request that each new process must also get. Returns the function that withdraws it. */
  stand(name: keyof Requests & string): () => void {
    const id = this.nextId;
    this.ask(name, undefined, true).catch(() => {});
    return () => this.requests.delete(id);
  }

  /** A stage may be killed at any moment, so this is always safe. */
  restart(): void {
    this.isEvicted = true;
    this.child.kill("SIGKILL");
  }

  tell(message: ToStage): void {
    // If it has just died, the next process is briefed from the start.
    if (this.child.connected) this.child.send(message, () => {});
  }

  async end(): Promise<void> {
    this.isEnded = true;
    for (const { reject } of this.requests.values()) reject(this.failure ?? new UserError("the host is stopping"));
    if (this.child.kill("SIGKILL")) await once(this.child, "close");
  }

  private ask(name: string, argument: unknown, isStanding: boolean): Promise<unknown> {
    if (this.failure) return Promise.reject(this.failure);
    const message: ToStage = { type: "request", id: this.nextId++, name, argument };
    const request = { ...Promise.withResolvers(), message, isStanding };
    this.requests.set(message.id, request);
    this.tell(message);
    return request.promise;
  }

  private spawn(): void {
    const { name } = this;
    const startedAt = performance.now();
    let stderr = "";
    this.alarm = undefined;
    this.isRecycled = this.isEvicted = false;
    this.child = spawn(process.execPath, [...ISOLATE_FLAGS, installed(`dist/stage-${name}.cjs`)], {
      stdio: [name === "input" ? "inherit" : "ignore", name === "output" ? "inherit" : "ignore", "pipe", "ipc"],
      // Only drivers need the environment, and it may hold secrets. Scripts see UTC wherever they run.
      env: { GLIBC_TUNABLES, ...(name === "input" || name === "output" ? process.env : {}), TZ: "UTC" },
      serialization: "advanced",
    });
    this.child.stderr!.setEncoding("utf8").on("data", (text: string) => {
      stderr = (stderr + text).slice(-KEPT_STDERR);
    });
    this.child.on("message", (message: FromStage) => this.hear(message));
    this.child.on("error", (error) => this.fail(`cannot start the ${name} stage: ${error.message}`));
    this.child.on("close", (code, signal) =>
      this.mourn(signal ?? `exit code ${code}`, stderr, performance.now() - startedAt),
    );
  }

  private brief(): void {
    if (!this.setup || !this.child.connected) return;
    this.tell({ type: "start", setup: this.setup, lessons: this.inquest.lessons });
    for (const { message } of this.requests.values()) this.tell(message);
    this.watchdog?.stop();
    this.watchdog = new Watchdog(this.child.pid!, memoryBudget(this.inquest.plans), (alarm) => {
      this.alarm = alarm;
      this.child.kill("SIGKILL");
    });
  }

  private hear(message: FromStage): void {
    // Its last words are of sandboxes that may be gone. Its requests are made again.
    if (this.isEvicted) return;
    switch (message.type) {
      case "answer": {
        const request = this.requests.get(message.id);
        if (!request?.isStanding) this.requests.delete(message.id);
        request?.resolve(message.value);
        break;
      }
      case "log":
        this.listener.log(message.level, message.text, message.sandbox);
        break;
      case "heartbeat":
        this.watchdog?.hear(message.rss, message.isIdle);
        this.inquest.where = message.where;
        break;
      case "turn":
        this.inquest.noteTurn(message.turn, message.rss);
        break;
      case "recycle":
        this.isRecycled = true;
        this.child.kill("SIGKILL");
        break;
      case "fatal":
        this.fail(message.text);
        break;
      default:
        this.listener.onNews?.(message);
    }
  }

  private mourn(signal: string, stderr: string, lifetimeMs: number): void {
    const { inquest, alarm, listener } = this;
    const stage = `the ${this.name} stage`;
    this.watchdog?.stop();
    if (this.isEnded) return;
    if (this.isEvicted) inquest.dismiss(lifetimeMs);
    else if (this.isRecycled || (!alarm && OUTSIDE_SIGNALS.includes(signal))) {
      inquest.dismiss(lifetimeMs);
      if (this.isRecycled) listener.log("info", `restarting ${stage}, to be rid of a script that would not stop`);
      else listener.log("warn", `${stage} was killed by ${signal}; restarting it`);
    } else {
      const culprit = inquest.judge({ alarm, signal, stderr, lifetimeMs, rss: this.watchdog?.rss ?? 0 });
      const cause = alarm ? (alarm === "memory_limit" ? "took too much memory" : "hung") : `crashed (${signal})`;
      if (inquest.isHopeless) {
        this.fail(`${stage} ${cause} again and again, and no sandbox is the cause. It said:\n${stderr.trim()}`);
        return;
      }
      const next = culprit ? `the cause is ${culprit}` : "its sandboxes will take turns for a while, to find the cause";
      listener.log("warn", `${stage} ${cause} and is restarted; ${next}`);
      // A stage signals itself so after a fault in the host's own code.
      if (signal === "SIGUSR2") listener.log("error", stderr.trim());
    }
    setTimeout(() => {
      if (this.isEnded) return;
      this.restarts++;
      this.spawn();
      this.brief();
    }, RESTART_MS);
  }

  private fail(text: string): void {
    if (this.failure) return;
    this.failure = new UserError(text);
    this.end();
    this.listener.onFatal?.(this.failure);
  }
}
