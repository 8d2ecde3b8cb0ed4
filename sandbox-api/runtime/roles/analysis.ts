/** An analysis script: messages and ticks in, messages out. */
import { type StampedBatch, TIMESTAMP, TYPE } from "../../batch/layout.ts";
import { BatchReader } from "../../batch/reader.ts";
import { compileMatcher, type Matcher } from "../../matcher/compile.ts";
import { beginCall, exceed } from "../meter.ts";
import { counts, ENOUGH_OUTPUT, write, writer } from "../produce.ts";
import type { Limits, Selection, Setup } from "../protocol.ts";
import { scope } from "../scope.ts";
import { Script } from "./script.ts";

interface Work {
  batch: StampedBatch;
  from: number;
  onMessageTime: boolean;
  clock: bigint | undefined;
}

export class Analysis extends Script {
  private readonly limits: Limits;
  private matches: Matcher = () => true;
  private tickerNs = 0n;
  private injectLimit: "process_message_inject_limit" | "timer_event_inject_limit" = "process_message_inject_limit";
  private injections = 0;

  constructor(setup: Setup) {
    super(setup);
    this.limits = setup.limits;
    scope.inject = (message) => {
      if (++this.injections > this.limits[this.injectLimit]) exceed(this.injectLimit);
      write(message);
    };
  }

  select({ matcher, tickerInterval }: Selection): void {
    this.matches = compileMatcher(matcher);
    this.tickerNs = BigInt(Math.round(tickerInterval * 1e9));
  }

  async analyze({ batch, from, onMessageTime, clock }: Work): Promise<{ next: number; clock: bigint | undefined }> {
    const reader = new BatchReader(batch);
    let next = from;
    for (; next < reader.count && writer.size < ENOUGH_OUTPUT; next++) {
      beginCall();
      if (!this.matches(reader.seek(next))) continue;
      counts.processed++;
      if (onMessageTime) {
        const time = reader.header(TIMESTAMP) as bigint;
        if ((clock === undefined || time > clock) && movesClock(reader.header(TYPE))) {
          if (clock !== undefined && this.isTickBetween(clock, time)) await this.tick({ ns: time, shutdown: false });
          clock = time;
        }
      }
      scope.view = reader;
      this.injectLimit = "process_message_inject_limit";
      this.injections = 0;
      const result = this.call(this.unit.run);
      if (result instanceof Promise) await result;
    }
    scope.view = undefined;
    return { next, clock };
  }

  async tick({ ns, shutdown }: { ns: bigint; shutdown: boolean }): Promise<void> {
    scope.view = undefined;
    this.injectLimit = "timer_event_inject_limit";
    this.injections = 0;
    if (this.timerEvent) await this.call(this.timerEvent, ns, shutdown);
  }

  /** Ticks fall on multiples of the interval, counted from 1970. */
  private isTickBetween(earlier: bigint, later: bigint): boolean {
    return this.tickerNs > 0n && later / this.tickerNs !== earlier / this.tickerNs;
  }
}

/** The host's own messages are stamped with the present, which would throw the clock of old data forward. */
function movesClock(type: unknown): boolean {
  return typeof type !== "string" || (type !== "error.decode" && !type.startsWith("hindcast."));
}
