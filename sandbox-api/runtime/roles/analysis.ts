/** An analysis script: messages and ticks in, messages out. */
import { TIMESTAMP, TYPE } from "../../batch/layout.ts";
import { BatchReader } from "../../batch/reader.ts";
import { compileMatcher, type Matcher } from "../../matcher/compile.ts";
import { type AlertMemory, Alerts } from "../alerts.ts";
import { beginCall, exceed } from "../meter.ts";
import { counts, ENOUGH_OUTPUT, log, write, writer } from "../produce.ts";
import type { AnalysisWork, Limits, Methods, Selection, Setup, Tick } from "../protocol.ts";
import { scope } from "../scope.ts";
import { Script } from "./script.ts";

export class Analysis extends Script {
  private readonly limits: Limits;
  private readonly settings: Setup["config"];
  private matches: Matcher = () => true;
  private tickerNs = 0n;
  private injectLimit: "process_message_inject_limit" | "timer_event_inject_limit" = "process_message_inject_limit";
  private injections = 0;
  private alerts!: Alerts;
  private isHistory = false;
  /** The script's clock, where that is not the wall's. */
  private now: bigint | undefined;

  constructor(setup: Setup) {
    super(setup);
    this.limits = setup.limits;
    this.settings = setup.config;
    scope.inject = (message) => {
      if (++this.injections > this.limits[this.injectLimit]) exceed(this.injectLimit);
      write(message);
    };
    scope.alert = (id, problem, options) => {
      const now = this.now ?? BigInt(Date.now()) * 1_000_000n;
      return !this.isHistory && this.alerts.report(now, id, problem, options);
    };
  }

  select({ matcher, tickerInterval, alerts }: Selection): void {
    this.alerts = new Alerts(scope.inject!, alerts);
    // The script's own `config` may have set these.
    Object.assign(this.settings, { message_matcher: matcher, ticker_interval: tickerInterval });
    this.matches = compileMatcher(matcher);
    if (tickerInterval > 0 && !this.timerEvent) log("warn", "it has a ticker_interval, and exports no timer_event");
    this.tickerNs = BigInt(Math.round(tickerInterval * 1e9));
  }

  async analyze({
    batch,
    from,
    onMessageTime,
    clock,
    isHistory = false,
  }: AnalysisWork): Promise<ReturnType<Methods["analyze"]>> {
    this.isHistory = isHistory;
    const reader = new BatchReader(batch);
    let next = from;
    for (; next < reader.count && writer.size < ENOUGH_OUTPUT; next++) {
      beginCall();
      if (!this.matches(reader.seek(next))) continue;
      counts.processed++;
      if (onMessageTime) {
        const time = reader.header(TIMESTAMP) as bigint;
        if ((clock === undefined || time > clock) && movesClock(reader.header(TYPE))) {
          if (clock !== undefined && this.isTickBetween(clock, time)) await this.callTimer(time, false);
          clock = time;
        }
      }
      this.now = clock;
      scope.view = reader;
      this.injectLimit = "process_message_inject_limit";
      this.injections = 0;
      const result = this.call(this.unit.run);
      if (result instanceof Promise) await result;
    }
    scope.view = undefined;
    return { next, clock, alerts: this.alerts.takeChanges() };
  }

  async tick({ ns, shutdown, isHistory = false }: Tick): Promise<AlertMemory | undefined> {
    this.isHistory = isHistory;
    await this.callTimer(ns, shutdown);
    return this.alerts.takeChanges();
  }

  private async callTimer(ns: bigint, shutdown: boolean): Promise<void> {
    this.now = ns;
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
