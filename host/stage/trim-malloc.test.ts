import { expect, test } from "vitest";
import { need } from "../../test/support/needs.ts";
import { trimMalloc } from "./trim-malloc.ts";

const newBlock = () => Buffer.alloc(64 << 10, 1);
const fewOfMany = () => Array.from({ length: 1024 }, newBlock).filter((_, index) => index % 32 === 31);

test("memory that is free between blocks in use goes back to the system, and those blocks stay whole", (context) => {
  need(context, process.report.getReport().header.glibcVersionRuntime, "glibc");
  const kept = fewOfMany();
  gc();
  gc();
  const before = process.memoryUsage.rss();
  trimMalloc();
  expect(before - process.memoryUsage.rss()).toBeGreaterThan(48 << 20);
  expect(kept.every((block) => block.equals(newBlock()))).toBe(true);
});
