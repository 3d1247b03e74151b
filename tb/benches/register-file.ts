import assert from "node:assert/strict";
import { parityBanks } from "../../hw/regfile/parity-banks.ts";
import { has, lanesIn, range, type BlockBench } from "./bench.ts";

const CYCLES = 1500;
/** ALU results go to the lower registers and loads to the upper, as the scoreboard keeps the two apart. */
const RESULT_REGISTERS = [1, 2, 3];
const LOAD_REGISTER = 31;

interface Write {
  readonly warp: number;
  readonly rd: number;
  readonly mask: bigint;
  readonly data: number[];
}

/** The model is written at issue. The block gets the same write three cycles later, and must hide the difference. */
export const registerFileBench: BlockBench = {
  summary: "Register banks, operand collection and the masked bypass, under close dependences",
  run(run) {
    const { config, random } = run;
    const { warps, lanes } = config;
    const file = run.simulate(parityBanks(config));
    const model = range(warps).map(() => range(32).map(() => range(lanes).fill(0)));
    const busyWarps = range(Math.min(warps, 4)).map((warp) => (warp < 2 ? warp : warps - warp + 1));
    const randomWrite = (warp: number, rd: number): Write => {
      const write = {
        warp,
        rd,
        mask: random.bits(lanes),
        data: range(lanes).map(() => Number(random.uniformBits(32))),
      };
      for (const lane of rd === 0 ? [] : lanesIn(write.mask, lanes)) model[warp][rd][lane] = write.data[lane];
      return write;
    };

    const inFlight: ({ rs1: number[]; rs2: number[]; write: Write } | undefined)[] = [undefined, undefined, undefined];
    let granted: number | undefined;
    let load: Write | undefined;
    let checked = 0;
    for (let cycle = 0; cycle < CYCLES; cycle++) {
      const warp = granted;
      const readable = [0, ...RESULT_REGISTERS, ...(load ? [] : [LOAD_REGISTER])];
      const [rs1, rs2] = [random.pick(readable), random.chance(0.5) ? random.pick(readable) : 0];
      inFlight.unshift(
        warp === undefined
          ? undefined
          : {
              rs1: [...model[warp][rs1]],
              rs2: [...model[warp][rs2]],
              write: randomWrite(warp, random.pick(RESULT_REGISTERS)),
            },
      );
      const [, , executing, committing] = inFlight;
      inFlight.pop();
      file.set({
        issued: { valid: warp !== undefined, warp, rs1, rs2 },
        result: { valid: committing !== undefined, ...committing?.write },
        late: { valid: load !== undefined, ...load },
      });

      const { operands, blocked, lateWritten } = file.out;
      if (executing) {
        assert.deepEqual([operands.rs1.map(Number), operands.rs2.map(Number)], [executing.rs1, executing.rs2]);
        checked++;
      }
      const isPortTaken = committing !== undefined && load !== undefined && committing.write.warp % 2 === load.warp % 2;
      assert.equal(lateWritten, load !== undefined && !isPortTaken);
      if (lateWritten) load = undefined;
      else if (!load && warp === undefined && random.chance(0.3))
        load = randomWrite(random.pick(busyWarps), random.pick([LOAD_REGISTER, 0]));

      const candidate = random.pick(busyWarps);
      granted = candidate === warp || has(blocked, candidate) ? undefined : candidate;
      file.step();
    }
    return `Checked the operands of ${checked} instructions`;
  },
};
