import { defineConfig } from "vitest/config";
import base from "../../vitest.config.ts";

export default defineConfig({
  ...base,
  test: {
    ...base.test,
    include: ["test/{real,campaigns}/*.test.ts"],
    exclude: [],
    // These start whole servers and clusters.
    maxWorkers: "100%",
    provide: { isInFull: true },
  },
});
