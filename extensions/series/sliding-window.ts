import { check_alike, plain_reader } from "@hindcast/sketches";
import type { Value } from "hindcast/sandbox";
import { inOrder, type Join, ownMerge, ownValue, type Panes, paneAt, readPanes, writePanes } from "./panes.ts";
import { lengthOf, millisecondsOf, type Time } from "./time.ts";

/**
 * The latest `size` seconds of message time, as a value of yours for each `step`. It covers the step of the newest message
 * and those before it, so its far edge is short by less than one step. A late message counts while its step is covered.
 */
export class SlidingWindow<T extends object> {
  static readonly saved = /* @__PURE__ */ persistent(this, "@hindcast/SlidingWindow");
  /** How many messages came too late. */
  late = 0;
  private readonly sizeMs: number;
  private readonly stepMs: number;
  private readonly panes: Panes<T> = new Map();
  /** The start of the newest step. */
  private newest = -Infinity;

  constructor({ size, step }: { size: number; step: number }) {
    this.sizeMs = lengthOf("size", size);
    this.stepMs = lengthOf("step", step);
    if (this.sizeMs % this.stepMs !== 0)
      throw new RangeError(`size is ${size}; it must be a multiple of step, ${step}`);
  }

  /** `read` rebuilds each step's value, as `Quantiles.from_value` does. */
  static from_value<T extends object>(value: unknown, read = (plain: Value) => plain as T): SlidingWindow<T> {
    const plain = plain_reader(value, "SlidingWindow");
    const window = new SlidingWindow<T>({ size: plain.number("size"), step: plain.number("step") });
    window.late = plain.number("late");
    window.moveTo(readPanes(plain, window.panes, window.stepMs, read));
    return window;
  }

  /** The value of the step that a time falls in, made by `create` if it is new; `undefined` if the time is too late. */
  at(time: Time, create: () => T): T | undefined {
    const start = this.startOf(time);
    this.moveTo(start);
    if (start > this.newest - this.sizeMs) return paneAt(this.panes, start, create);
    this.late++;
    return undefined;
  }

  /** Moves on to a time without a message. */
  advance(time: Time): void {
    this.moveTo(this.startOf(time));
  }

  /** Merges the value of every step into `empty`, oldest first, and returns that. */
  total(empty: T, join: Join<T> = ownMerge): T {
    for (const [, value] of inOrder(this.panes)) join(empty, value);
    return empty;
  }

  /** It takes over the other's values, so do not use the other afterwards. */
  merge(other: SlidingWindow<T>, join: Join<T> = ownMerge): this {
    check_alike("step", this.stepMs / 1000, other.stepMs / 1000);
    this.moveTo(other.newest);
    for (const [start, value] of other.panes) {
      if (this.panes.has(start)) join(this.panes.get(start)!, value);
      else if (start > this.newest - this.sizeMs) this.panes.set(start, value);
    }
    this.late += other.late;
    return this;
  }

  to_value(write: (value: T) => Value = ownValue): Value {
    const settings = { size: this.sizeMs / 1000, step: this.stepMs / 1000 };
    return { type: "SlidingWindow", ...settings, late: this.late, ...writePanes(this.panes, this.newest, write) };
  }

  private startOf(time: Time): number {
    return Math.floor(millisecondsOf(time) / this.stepMs) * this.stepMs;
  }

  private moveTo(start: number): void {
    if (start <= this.newest) return;
    this.newest = start;
    for (const old of this.panes.keys()) if (old <= start - this.sizeMs) this.panes.delete(old);
  }
}
