import { defineConfig } from "vitest/config";

export default defineConfig({
  // Speed is held by the benchmark; this limit only ends a hang.
  test: { testTimeout: 180_000, maxWorkers: "100%" },
});
