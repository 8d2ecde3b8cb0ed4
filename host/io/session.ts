/**
 * The host's side of one isolate's `io`. The runtime hands over requests with a reply, and says if its call still waits;
 * `resume` takes results in. So no thread waits for a request, and nothing of the host's enters the isolate.
 */
import {
  hasRoom,
  type IoRequest,
  type IoResult,
  MAX_PARAMETERS,
  type Operation,
  sizeOf,
} from "../../sandbox-api/io/protocol.ts";
import type { Reply } from "../../sandbox-api/runtime/protocol.ts";
import { SandboxFault, tampered } from "../isolate/fault.ts";
import { Wakeup } from "../wakeup.ts";
import { Budget } from "./budget.ts";
import type { Operations } from "./operations.ts";
import { isOperation } from "./parameters.ts";

/** These only wait. Nothing is lost if they are never finished. */
const PASSIVE: Operation[] = ["sleep", "receive"];

/** The session was closed while its script was waiting. */
export class Interrupted extends Error {}

export interface Party {
  /** Calls the runtime. It throws if the reply has a fault, unless that is only that the call still waits. */
  resume(results: IoResult[]): Promise<Reply>;
  /** Runs before the requests of a reply are begun. */
  beforeRequests?(): Promise<void>;
  /** A result has come, perhaps while no call waits for it. */
  onResult?(): void;
}

interface Task {
  isPassive: boolean;
  size: number;
  release(): void;
}

export class IoSession {
  private readonly operations: Operations;
  private readonly party: Party;
  private readonly maxSize: number;
  private readonly budget: Budget;
  /** The requests whose results the script does not have yet. */
  private readonly tasks = new Set<Task>();
  private readonly finished: [Task, IoResult][] = [];
  private readonly arrival = new Wakeup();
  private isClosed = false;

  /** `maxSize` is `max_message_size`. */
  constructor(operations: Operations, maxSize: number, party: Party) {
    this.operations = operations;
    this.maxSize = maxSize;
    this.budget = new Budget(maxSize);
    this.party = party;
  }

  get hasResults(): boolean {
    return this.finished.length > 0 && !this.isClosed;
  }

  get isWaiting(): boolean {
    return this.tasks.size > 0;
  }

  /** Something is under way that does more than wait. */
  get isBusy(): boolean {
    return [...this.tasks].some(({ isPassive }) => !isPassive);
  }

  /** Takes a call from its first reply to its end. Requests that it has not awaited go on. */
  async complete<T>(first: Reply<T>): Promise<T> {
    let reply: Reply = first;
    for (await this.begin(reply); reply.isPending; await this.begin(reply)) {
      if (!this.isWaiting) throw new SandboxFault(reply.fault!);
      reply = await this.party.resume(await this.results());
    }
    return reply.value as T;
  }

  /** Between calls: waits for results, and lets the script act on them. */
  async advance(): Promise<void> {
    await this.complete(await this.party.resume(await this.results()));
  }

  close(): void {
    this.isClosed = true;
    this.operations.close();
    for (const { release } of this.tasks) release();
    this.arrival.raise();
  }

  private async begin({ requests = [], isPending }: Reply): Promise<void> {
    if (!Array.isArray(requests)) throw tampered();
    if (requests.length > 0 || isPending) await this.party.beforeRequests?.();
    for (const request of requests) {
      if (this.isClosed) throw new Interrupted();
      const size = [...this.tasks].reduce((sum, task) => sum + task.size, 0);
      if (!this.isWellFormed(request) || !hasRoom(this.tasks.size, size, this.maxSize)) throw tampered();
      const { claim, release } = this.budget.open();
      const task = { isPassive: PASSIVE.includes(request.operation), size: sizeOf(request), release };
      this.tasks.add(task);
      this.operations.perform(request, claim).then((result) => {
        this.finished.push([task, result]);
        this.arrival.raise();
        this.party.onResult?.();
      });
    }
  }

  private async results(): Promise<IoResult[]> {
    while (this.finished.length === 0 && !this.isClosed) await this.arrival.wait();
    if (this.isClosed) throw new Interrupted();
    return this.finished.splice(0).map(([task, result]) => {
      task.release();
      this.tasks.delete(task);
      return result;
    });
  }

  private isWellFormed(request: IoRequest | undefined): boolean {
    const { id, operation, parameters, data } = request ?? {};
    const isData = typeof data === "string" || (data instanceof Uint8Array && data.length === data.buffer.byteLength);
    if (typeof id !== "number" || !isOperation(operation) || typeof parameters !== "string" || !isData) return false;
    return parameters.length <= MAX_PARAMETERS && data.length <= this.maxSize;
  }
}
