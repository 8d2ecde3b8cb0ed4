import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { ISOLATE_FLAGS } from "./host/isolate/flags.ts";

export default defineConfig({
  resolve: { alias: { "hindcast/sandbox": fileURLToPath(new URL("sandbox-api/index.ts", import.meta.url)) } },
  test: {
    exclude: ["**/node_modules/**", "**/dist/**", "test/real/**", "test/ship/**"],
    execArgv: ISOLATE_FLAGS,
    // Many tests wait for a lease or a timeout, so one more worker keeps the cores at work.
    maxWorkers: availableParallelism() + 1,
    // These only end a test that hangs, so they leave room for a very busy machine.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 150_000 } },
  },
});
