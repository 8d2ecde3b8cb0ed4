export { type Aggregation, CircularBuffer, type Column, type Series } from "./circular-buffer.ts";
export { mann_whitney, type RankTest } from "./mann-whitney.ts";
export { type Change, rate_of_change } from "./rate-of-change.ts";
export { SlidingWindow } from "./sliding-window.ts";
export type { Time } from "./time.ts";
export { TumblingWindows, type Window } from "./tumbling-windows.ts";
