import { configDefaults, defineConfig } from "vitest/config";

/** It needs the Slurm that `make slurm-test` starts. */
const ON_SLURM = "tb/sweep/real-slurm.test.ts";

export default defineConfig(({ mode }) => ({
  test: {
    ...(mode === "slurm" ? { include: [ON_SLURM] } : { exclude: [...configDefaults.exclude, ON_SLURM] }),
    // Speed is held by the benchmark; this limit only ends a hang.
    testTimeout: 180_000,
    maxWorkers: "100%",
  },
}));
