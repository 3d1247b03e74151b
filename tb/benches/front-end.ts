import assert from "node:assert/strict";
import { fetchSteering } from "../../hw/frontend/fetch-steering.ts";
import { fetchUnit } from "../../hw/frontend/fetch-unit.ts";
import { instructionBuffer } from "../../hw/frontend/instruction-buffer.ts";
import { MemoryRead } from "../../hw/memory/access.ts";
import { Instruction, Redirect, SomeWarp, WarpSet, Word, type Shape } from "../../hw/types.ts";
import { block } from "../../sim/hdl/index.ts";
import { lanesIn, range, type BlockBench } from "./bench.ts";

const CYCLES = 1500;
const ENTRY = 0x1000;
const CSRR_A0_MHARTID = 0xf1402573;

const frontEnd = block(
  "front_end",
  (shape: Shape) => ({
    inputs: { grant: SomeWarp(shape), redirect: Redirect(shape), memoryWord: Word },
    outputs: { memoryRead: MemoryRead, full: WarpSet(shape), issued: Instruction(shape) },
  }),
  (m, { grant, redirect, memoryWord }, shape) => {
    const steering = m.instance("steering", fetchSteering(shape));
    const fetcher = m.instance("fetcher", fetchUnit(shape));
    const buffer = m.instance("buffer", instructionBuffer(shape));
    steering.connect({
      entry: ENTRY,
      supplied: buffer.out.full.or(fetcher.out.inFlight),
      buffered: buffer.out.accepted,
      redirect,
    });
    fetcher.connect({ request: steering.out.request, memoryWord, redirect });
    buffer.connect({ fetched: fetcher.out.fetched, grant, redirect });
    return { ...buffer.out, ...fetcher.out };
  },
);

export const frontEndBench: BlockBench = {
  summary: "Fetch steering, fetch and the instruction buffer, under random stalls and redirects",
  run(run) {
    const { random } = run;
    const { warps } = run.config;
    const front = run.simulate(frontEnd(run.config));
    const wordAt = (address: number): number => Math.imul(address, 0x9e3779b1) >>> 0;
    /** Undefined once the warp has ended. */
    const nextPc: (number | undefined)[] = range(warps).fill(ENTRY - 4);
    const lastSupplied = range(warps).fill(0);
    let issues = 0;

    for (let cycle = 0; cycle < CYCLES; cycle++) {
      const full = lanesIn(front.out.full, warps);
      for (const warp of range(warps)) {
        if (full.includes(warp) || nextPc[warp] === undefined) lastSupplied[warp] = cycle;
        assert.ok(cycle - lastSupplied[warp] <= warps + 4, `warp ${warp} must get its turn`);
      }
      const granted = full.length > 0 && random.chance(0.8) ? random.pick(full) : undefined;
      const redirected = random.below(warps);
      const isRedirected = random.chance(0.1) && (nextPc[redirected] ?? 0) >= ENTRY;
      const redirect = {
        valid: isRedirected,
        warp: redirected,
        pc: ENTRY + 4 * random.below(99),
        live: cycle < CYCLES - 100,
      };
      front.set({ grant: { valid: granted !== undefined, warp: granted }, redirect });

      const { address, valid } = front.out.memoryRead;
      front.step();
      if (valid) front.set({ memoryWord: wordAt(Number(address)) });

      const { issued } = front.out;
      assert.equal(issued.valid, granted !== undefined);
      if (granted !== undefined) {
        const pc = nextPc[granted];
        assert.ok(pc !== undefined, "a warp that has ended must not be supplied");
        const word = pc < ENTRY ? CSRR_A0_MHARTID : wordAt(pc);
        assert.deepEqual([issued.warp, issued.pc, issued.word, issued.launch].map(Number), [
          granted,
          pc,
          word,
          Number(pc < ENTRY),
        ]);
        nextPc[granted] = pc + 4;
        issues++;
      }
      if (isRedirected) {
        nextPc[redirected] = redirect.live ? redirect.pc : undefined;
        lastSupplied[redirected] = cycle;
      }
    }
    return `Supplied ${issues} instructions in order`;
  },
};
