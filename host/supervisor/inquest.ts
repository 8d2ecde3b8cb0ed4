/** Works out, from one death of a stage to the next, which sandbox or record is killing it. */
import { overrunText, withPlace } from "../../sandbox-api/runtime/overrun.ts";
import type { Fault } from "../../sandbox-api/runtime/protocol.ts";
import type { Turn } from "../isolate/caution.ts";
import type { Plan } from "../plan/plan.ts";
import type { Lessons } from "../stage/protocol.ts";
import type { Alarm } from "./watchdog.ts";

const FIRST_CAUTION_MS = 15_000;
const MAX_CAUTION_MS = 3_600_000;
/** So many deaths in a row with no culprit, each soon after its start, mean that restarting is no use. */
const MAX_UNEXPLAINED = 5;
const SOON_MS = 60_000;
/** A decoder is stopped only when its deaths cannot be laid on a record. */
const MAX_DEATHS_OF_DECODER = 3;
const MAX_POISON = 1000;

export interface Death {
  /** The watchdog's reason, if it was the watchdog. */
  alarm: Alarm | undefined;
  signal: string;
  stderr: string;
  rss: number;
  lifetimeMs: number;
}

export class Inquest {
  readonly lessons: Lessons = { cautionMs: 0, verdicts: new Map(), poison: new Map() };
  /** The line at which the current turn was last seen. */
  where: string | undefined;
  /** All that may be running, also those that are about to take over. */
  plans: Plan[];
  private readonly deaths = new Map<string, number>();
  private turn: Turn | undefined;
  private rssAtTurn = 0;
  /** By fingerprint, how much the process has grown during its turns. */
  private growth = new Map<string, number>();
  private cautionMs = FIRST_CAUTION_MS / 2;
  private unexplained = 0;

  constructor(plans: Plan[]) {
    this.plans = plans;
  }

  get isHopeless(): boolean {
    return this.unexplained >= MAX_UNEXPLAINED;
  }

  noteTurn(turn: Turn | undefined, rss: number): void {
    if (this.turn)
      this.growth.set(this.turn.fingerprint, (this.growth.get(this.turn.fingerprint) ?? 0) + rss - this.rssAtTurn);
    this.turn = turn;
    this.rssAtTurn = rss;
    this.where = undefined;
  }

  /** A process has ended through no fault of a sandbox's. Its successor is as cautious as it still had to be. */
  dismiss(lifetimeMs: number): void {
    if (lifetimeMs > this.lessons.cautionMs) this.lessons.cautionMs = 0;
    this.turn = undefined;
    this.growth = new Map();
  }

  /** Draws the lessons from a death. Returns the culprit, if it is known. */
  judge(death: Death): string | undefined {
    const { turn, where } = this;
    this.noteTurn(undefined, death.rss);
    // Memory may have leaked away in many turns, and run out in an innocent one.
    const greediest = [...this.growth].sort((a, b) => b[1] - a[1])[0]?.[0];
    const plan = this.plans.find(
      ({ fingerprint }) => fingerprint === (death.alarm === "memory_limit" ? greediest : turn?.fingerprint),
    );
    this.growth = new Map();
    if (!plan) {
      this.unexplained = death.lifetimeMs < SOON_MS ? this.unexplained + 1 : 1;
      this.lessons.cautionMs = this.cautionMs = Math.min(this.cautionMs * 2, MAX_CAUTION_MS);
      return undefined;
    }

    this.unexplained = 0;
    const wasItsTurn = plan.fingerprint === turn?.fingerprint;
    const fault: Fault = { reason: reasonOf(death, plan), where: wasItsTurn ? where : undefined, isOverrun: true };
    const { poison, verdicts } = this.lessons;
    if (wasItsTurn && turn.record !== undefined && !poison.has(turn.record)) {
      if (poison.size >= MAX_POISON) poison.delete(poison.keys().next().value!);
      poison.set(turn.record, withPlace(fault));
      this.deaths.delete(plan.name);
      return `a record of ${plan.name}`;
    }
    this.deaths.set(plan.name, (this.deaths.get(plan.name) ?? 0) + 1);
    if (plan.setup.role !== "decoding" || this.deaths.get(plan.name)! >= MAX_DEATHS_OF_DECODER)
      verdicts.set(plan.fingerprint, fault);
    return plan.name;
  }
}

function reasonOf({ alarm, signal, stderr }: Death, { setup }: Plan): string {
  if (alarm) return overrunText(alarm, setup.limits);
  const isMemory = /out of memory|OOM|invalid size|allocation failed|invalid (?:array|table) (?:length|size)/i.test(
    stderr,
  );
  return isMemory
    ? overrunText("memory_limit", setup.limits, "it crashed the engine")
    : `it crashed the engine (${signal})`;
}
