import assert from "node:assert/strict";
import { looseRoundRobin } from "../../hw/schedulers/loose-round-robin.ts";
import { has, range, type BlockBench } from "./bench.ts";

const CYCLES = 500;

export const schedulerBench: BlockBench = {
  summary: "The loose round-robin warp scheduler, on random sets of ready warps",
  run(run) {
    const { warps } = run.config;
    const scheduler = run.simulate(looseRoundRobin(run.config));
    let pointer = 0;
    for (let cycle = 0; cycle < CYCLES; cycle++) {
      const ready = run.random.bits(warps);
      scheduler.set({ ready });
      const expected = range(warps)
        .map((step) => (pointer + step) % warps)
        .find((warp) => has(ready, warp));
      const { valid, warp } = scheduler.out.grant;
      assert.equal(valid ? Number(warp) : undefined, expected);
      if (expected !== undefined) pointer = expected + 1;
      scheduler.step();
    }
    return `Checked ${CYCLES} choices`;
  },
};
