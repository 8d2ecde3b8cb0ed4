import { defineConfig } from "vitest/config";
import base from "../../vitest.config.ts";

const LONG_MS = 20 * 60_000;

export default defineConfig({
  ...base,
  test: {
    ...base.test,
    include: ["test/ship/*.test.ts"],
    exclude: [],
    // A release builds dist/ anew, under the feet of any other test.
    fileParallelism: false,
    testTimeout: LONG_MS,
    hookTimeout: LONG_MS,
  },
});
