import { block, mux } from "../../sim/hdl/index.ts";
import { CSRS, OPCODES, REGISTERS } from "../isa/instructions.ts";
import { predecode } from "../isa/predecode.ts";
import { onlyIf, stage } from "../lib/stage.ts";
import { concerns, warpSet } from "../lib/warp-set.ts";
import { MemoryRead } from "../memory/access.ts";
import { FetchRequest, Instruction, Redirect, WarpSet, Word, type Shape, type SomeWarp } from "../types.ts";

/** `csrr a0, mhartid` */
const LAUNCH_WORD = (CSRS.mhartid << 20) | (0b010 << 12) | (REGISTERS.a0 << 7) | OPCODES.system;

/** Stages 2 and 3. Reads the instruction word and notes its registers. A redirect drops its warp's fetches. */
export const fetchUnit = block(
  "fetch_unit",
  (shape: Shape) => ({
    inputs: { request: FetchRequest(shape), redirect: Redirect(shape), memoryWord: Word },
    outputs: { memoryRead: MemoryRead, fetched: Instruction(shape), inFlight: WarpSet(shape) },
  }),
  (m, { request, redirect, memoryWord }, shape) => {
    const unlessRedirected = <S extends SomeWarp>(fetch: S): S => onlyIf(concerns(redirect, fetch.warp).not(), fetch);

    const reading = stage(m, "reading", unlessRedirected(request));
    const arriving = stage(m, "arriving", unlessRedirected(reading));
    const word = mux(arriving.launch, LAUNCH_WORD, memoryWord);
    return {
      memoryRead: { valid: reading.valid, address: reading.pc },
      fetched: { ...unlessRedirected(arriving), word, ...predecode(word) },
      inFlight: warpSet(shape, reading).or(warpSet(shape, arriving)),
    };
  },
);
