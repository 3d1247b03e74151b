import assert from "node:assert/strict";
import { scoreboard } from "../../hw/frontend/scoreboard.ts";
import { has, range, type BlockBench } from "./bench.ts";

const CYCLES = 1000;

export const scoreboardBench: BlockBench = {
  summary: "Holding back the instructions that depend on a load",
  run(run) {
    const { random } = run;
    const { warps } = run.config;
    const board = run.simulate(scoreboard(run.config));
    const buffered = new Map<number, { rs1: number; rs2: number; rd: number; isLoad: boolean }>();
    const loading = new Map<number, number>();
    const some = (test: (warp: number) => boolean, chance: number): number | undefined => {
      const candidates = range(warps).filter(test);
      return candidates.length > 0 && random.chance(chance) ? random.pick(candidates) : undefined;
    };
    let held = 0;
    for (let cycle = 0; cycle < CYCLES; cycle++) {
      const { waiting } = board.out;
      for (const [warp, { rs1, rs2, rd, isLoad }] of buffered) {
        const target = loading.get(warp);
        assert.equal(has(waiting, warp), target !== undefined && (isLoad || [rs1, rs2, rd].includes(target)));
        if (has(waiting, warp)) held++;
      }

      const filled = some((warp) => !buffered.has(warp), 0.9);
      const granted = some((warp) => buffered.has(warp) && !has(waiting, warp), 0.9);
      const written = some((warp) => loading.has(warp), 0.2);
      const [rs1, rs2, rd] = range(3).map(() => 1 + random.below(6));
      const use = { rs1, rs2, rd, isLoad: random.chance(0.3) };
      board.set({
        buffered: { valid: filled !== undefined, warp: filled, ...use },
        grant: { valid: granted !== undefined, warp: granted },
        loadWritten: { valid: written !== undefined, warp: written },
      });
      board.step();

      if (written !== undefined) loading.delete(written);
      if (granted !== undefined) {
        const issued = buffered.get(granted);
        if (issued?.isLoad) loading.set(granted, issued.rd);
        buffered.delete(granted);
      }
      if (filled !== undefined) buffered.set(filled, use);
    }
    return `Saw a warp rightly held back ${held} times`;
  },
};
