import { check_alike, plain_reader } from "@hindcast/sketches";
import type { Value } from "hindcast/sandbox";
import { inOrder, type Join, ownMerge, ownValue, type Panes, paneAt, readPanes, writePanes } from "./panes.ts";
import { lengthOf, millisecondsOf, nanosecondsOf, type Time } from "./time.ts";

/** `end` is the start of the next. */
export interface Window<T> {
  start: bigint;
  end: bigint;
  value: T;
}

/**
 * A value of yours for each interval of `size` seconds, counted from 1970. A window takes messages until one has come that
 * is `lateness` past its end. That depends on the messages alone, so a replay gives the same windows.
 */
export class TumblingWindows<T extends object> {
  static readonly saved = /* @__PURE__ */ persistent(this, "@hindcast/TumblingWindows");
  /** How many messages, and windows in a merge, came too late. */
  late = 0;
  private readonly sizeMs: number;
  private readonly latenessMs: number;
  private readonly panes: Panes<T> = new Map();
  private newest = -Infinity;
  /** `close` has handed out the windows that start before this. */
  private closedBefore = -Infinity;

  constructor({ size, lateness = 0 }: { size: number; lateness?: number }) {
    this.sizeMs = lengthOf("size", size);
    this.latenessMs = lengthOf("lateness", lateness, 0);
  }

  /** `read` rebuilds each window's value, as `HyperLogLog.from_value` does. */
  static from_value<T extends object>(value: unknown, read = (plain: Value) => plain as T): TumblingWindows<T> {
    const plain = plain_reader(value, "TumblingWindows");
    const windows = new TumblingWindows<T>({ size: plain.number("size"), lateness: plain.number("lateness") });
    windows.late = plain.number("late");
    windows.newest = readPanes(plain, windows.panes, windows.sizeMs, read);
    return windows;
  }

  /** The value of the window that a time falls in, made by `create` if it is new; `undefined` if the time is too late. */
  at(time: Time, create: () => T): T | undefined {
    const milliseconds = millisecondsOf(time);
    if (milliseconds > this.newest) this.newest = milliseconds;
    const start = this.startOf(milliseconds);
    if (start >= this.firstOpen()) return paneAt(this.panes, start, create);
    this.late++;
    return undefined;
  }

  /** Removes and returns the windows that take no more messages, oldest first. With a time, it first moves on to that. */
  close(time?: Time): Window<T>[] {
    if (time !== undefined) this.newest = Math.max(this.newest, millisecondsOf(time));
    const firstOpen = this.firstOpen();
    if (firstOpen === this.closedBefore) return [];
    this.closedBefore = firstOpen;
    const closed = inOrder(this.panes).filter(([start]) => start < firstOpen);
    for (const [start] of closed) this.panes.delete(start);
    return closed.map((pane) => this.windowOf(pane));
  }

  /** The windows that it still holds, oldest first. */
  open(): Window<T>[] {
    return inOrder(this.panes).map((pane) => this.windowOf(pane));
  }

  /** It takes over the other's values, so do not use the other afterwards. */
  merge(other: TumblingWindows<T>, join: Join<T> = ownMerge): this {
    check_alike("size", this.sizeMs / 1000, other.sizeMs / 1000);
    for (const [start, value] of other.panes) {
      if (start < this.closedBefore) this.late++;
      else if (this.panes.has(start)) join(this.panes.get(start)!, value);
      else this.panes.set(start, value);
    }
    this.late += other.late;
    this.newest = Math.max(this.newest, other.newest);
    return this;
  }

  to_value(write: (value: T) => Value = ownValue): Value {
    const settings = { size: this.sizeMs / 1000, lateness: this.latenessMs / 1000 };
    return { type: "TumblingWindows", ...settings, late: this.late, ...writePanes(this.panes, this.newest, write) };
  }

  private startOf(milliseconds: number): number {
    return Math.floor(milliseconds / this.sizeMs) * this.sizeMs;
  }

  private firstOpen(): number {
    return this.startOf(this.newest - this.latenessMs);
  }

  private windowOf([start, value]: [number, T]): Window<T> {
    return { start: nanosecondsOf(start), end: nanosecondsOf(start + this.sizeMs), value };
  }
}
