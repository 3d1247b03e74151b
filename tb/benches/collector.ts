import assert from "node:assert/strict";
import { operandCollector } from "../../hw/regfile/collector.ts";
import { has, lanesIn, range, type BlockBench } from "./bench.ts";

const CYCLES = 1000;

interface InFlight {
  readonly warp: number;
  readonly operands: number[][];
  readonly write: { warp: number; rd: number; mask: bigint; data: number[] };
  readonly isLate: boolean;
}

/** The model is written at issue, and the bench keeps a scoreboard as the core does. */
export const collectorBench: BlockBench = {
  summary: "Operand collectors on single-ported banks, under conflicts and write-after-read hazards",
  run(run) {
    const { config, random } = run;
    const { warps, lanes } = config;
    const file = run.simulate(operandCollector(config));
    const model = range(warps).map(() => range(32).map(() => range(lanes).fill(0)));
    const pending = new Set<string>();
    const [collecting, lateOnes]: InFlight[][] = [[], []];
    let executing: InFlight | undefined;
    let committing: InFlight | undefined;
    let granted: { warp: number; rs1: number; rs2: number; rd: number } | undefined;
    let checked = 0;
    for (let cycle = 0; cycle < CYCLES; cycle++) {
      file.set({
        issued: { valid: granted !== undefined, ...granted },
        result: { valid: committing?.isLate === false, ...committing?.write },
        late: { valid: lateOnes.length > 0, ...lateOnes.at(0)?.write },
      });
      if (granted) {
        const { warp, rs1, rs2, rd } = granted;
        const write = {
          warp,
          rd,
          mask: random.bits(lanes),
          data: range(lanes).map(() => Number(random.uniformBits(32))),
        };
        collecting.push({
          warp,
          operands: [[...model[warp][rs1]], [...model[warp][rs2]]],
          write,
          isLate: random.chance(0.3),
        });
        for (const lane of lanesIn(write.mask, lanes)) model[warp][rd][lane] = write.data[lane];
      }
      const { operands, collected, blocked, lateWritten } = file.out;
      if (executing) assert.deepEqual([operands.rs1.map(Number), operands.rs2.map(Number)], executing.operands);
      checked += Number(executing !== undefined);

      const warp = random.below(Math.min(warps, 4));
      const [rs1, rs2, rd] = [random.below(9), random.below(9), 1 + random.below(8)];
      const mayGo = !has(blocked, warp) && [rs1, rs2, rd].every((register) => !pending.has(`${warp} ${register}`));
      granted = mayGo ? { warp, rs1, rs2, rd } : undefined;
      if (mayGo) pending.add(`${warp} ${rd}`);
      for (const done of [committing?.isLate ? undefined : committing, lateWritten ? lateOnes.shift() : undefined]) {
        if (done) pending.delete(`${done.warp} ${done.write.rd}`);
      }
      if (committing?.isLate) lateOnes.push(committing);
      committing = executing;
      executing = collected.valid
        ? collecting.splice(
            collecting.findIndex((each) => each.warp === Number(collected.warp)),
            1,
          )[0]
        : undefined;
      file.step();
    }
    assert.ok(checked > CYCLES / 20, "instructions must keep coming");
    return `Checked the operands of ${checked} instructions`;
  },
};
