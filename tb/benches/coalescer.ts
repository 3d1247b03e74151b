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
      const { size, isStore, addresses, mask, leader } = randomAccess(run.random, lanes);
      if (run.random.chance(0.1)) addresses[run.random.below(lanes)] |= 1;
      arbiter.set({ addresses, mask, leader, leaderAddress: addresses[leader], size: SIZES[size], isStore });

      const words = addresses.map((address) => address >> 2);
      const isAligned = (lane: number): boolean => addresses[lane] % 2 ** size === 0;
      const expected = maskOf(lanes, (lane) => {
        const inLine = Math.floor(words[lane] / lanes) === Math.floor(words[leader] / lanes);
        const isConsecutive = (words[lane] - words[leader] - (lane - leader)) % lanes === 0;
        const isSame = isStore ? addresses[lane] === addresses[leader] : words[lane] === words[leader];
        return has(mask, lane) && isAligned(leader) && isAligned(lane) && inLine && (isConsecutive || isSame);
      });
      assert.equal(arbiter.out.served, expected);
      followers += lanesIn(expected, lanes).filter((lane) => lane !== leader).length;
      arbiter.step();
    }
    return `Checked ${ROUNDS} leaders and ${followers} followers`;
  },
};
