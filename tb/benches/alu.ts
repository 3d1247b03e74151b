import assert from "node:assert/strict";
import { laneAlus } from "../../hw/execute/alu.ts";
import { range, type BlockBench } from "./bench.ts";

/** JavaScript's own 32-bit operators, which take shift amounts modulo 32 as RISC-V does. */
const EXPECTED = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  sll: (a, b) => a << b,
  slt: (a, b) => Number((a | 0) < (b | 0)),
  sltu: (a, b) => Number(a < b),
  xor: (a, b) => a ^ b,
  srl: (a, b) => a >>> b,
  sra: (a, b) => a >> b,
  or: (a, b) => a | b,
  and: (a, b) => a & b,
} satisfies Record<string, (a: number, b: number) => number>;

const ROUNDS = 500;

export const aluBench: BlockBench = {
  summary: "The lanes' ALUs, on random and awkward operands",
  run(run) {
    const { random, config } = run;
    const alus = run.simulate(laneAlus(config));
    for (let round = 0; round < ROUNDS; round++) {
      const op = random.pick(Object.keys(EXPECTED) as (keyof typeof EXPECTED)[]);
      const [left, right] = [0, 1].map(() => range(config.lanes).map(() => Number(random.bits(32))));
      if (random.chance(0.3)) right.fill(right[0]);
      alus.set({ op, left, right });
      assert.deepEqual(
        alus.out.result.map(Number),
        left.map((a, lane) => EXPECTED[op](a, right[lane]) >>> 0),
      );
      alus.step();
    }
    return `Checked ${ROUNDS * config.lanes} results`;
  },
};
