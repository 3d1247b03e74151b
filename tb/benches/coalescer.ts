import assert from "node:assert/strict";
import { coalescer } from "../../hw/memory/coalescer.ts";
import { SIZES, randomAccess } from "./access-patterns.ts";
import { has, lanesIn, maskOf, type BlockBench } from "./bench.ts";

const ROUNDS = 500;

export const coalescerBench: BlockBench = {
  summary: "Which lanes follow the leader into one memory access",
  run(run) {
    const { lanes } = run.config;
    const arbiter = run.simulate(coalescer(run.config));
    let followers = 0;
    for (let round = 0; round < ROUNDS; round++) {
      const { size, addresses, mask, leader } = randomAccess(run.random, lanes);
      if (run.random.chance(0.1)) addresses[run.random.below(lanes)] |= 1;
      const leaderAddress = addresses[leader];
      arbiter.set({ addresses, mask, leaderAddress, size: SIZES[size] });

      const line = leaderAddress - (leaderAddress % (4 * lanes));
      const expected = maskOf(lanes, (lane) => {
        const isOwnWord = SIZES[size] === "word" && addresses[lane] === line + 4 * lane;
        return has(mask, lane) && leaderAddress % 2 ** size === 0 && (isOwnWord || addresses[lane] === leaderAddress);
      });
      assert.equal(arbiter.out.served, expected);
      followers += lanesIn(expected, lanes).filter((lane) => lane !== leader).length;
      arbiter.step();
    }
    return `Checked ${ROUNDS} leaders and ${followers} followers`;
  },
};
