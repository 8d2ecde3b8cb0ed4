import v8 from "node:v8";
import { expect, test, vi } from "vitest";
import { shrinkHeap } from "./shrink-heap.ts";

const heapBytes = () => v8.getHeapStatistics().total_physical_size;

test("the pages of a backlog that is gone go back to the system, and a heap that has not grown is left alone", () => {
  const backlog = Array.from({ length: 1 << 20 }, (_, index) => ({ index }));
  const before = heapBytes();
  backlog.length = 0;
  shrinkHeap();
  expect(before - heapBytes()).toBeGreaterThan(24 << 20);

  const collect = vi.spyOn(globalThis, "gc");
  shrinkHeap();
  expect(collect).not.toHaveBeenCalled();
});
