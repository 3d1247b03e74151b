import type { Config } from "../../hw/config.ts";
import { CSRS } from "../../hw/isa/instructions.ts";
import type { MainMemory } from "../../sim/kernel/main-memory.ts";
import { UsageError } from "../../sim/usage-error.ts";
import { identify } from "./disassemble.ts";
import { instructionWords, type Program } from "./elf.ts";
import { MEMORY_LIMIT } from "./testbed.ts";

/** A program that has a word of this name finds the number of started harts in it. */
export const HART_COUNT_SYMBOL = "__cordee_hart_count";

export interface Launch {
  readonly harts: number;
  readonly hartsChosenBy: "flag" | "reads-mhartid" | "ignores-mhartid";
}

/** Checks that the program fits, and decides how many harts start. */
export function planLaunch(program: Program, { warps, lanes }: Config, requested: number | undefined): Launch {
  const bytes = program.segments.reduce((sum, { size }) => sum + size, 0);
  if (bytes > MEMORY_LIMIT) {
    const [needed, limit] = [bytes, MEMORY_LIMIT].map((size) => Math.ceil(size / 2 ** 20));
    throw new UsageError(
      `${program.path} needs ${needed} MiB of memory, and the limit is ${limit} MiB. Shrink its arrays.`,
    );
  }
  if (requested !== undefined) {
    if (requested <= warps * lanes) return { harts: requested, hartsChosenBy: "flag" };
    throw new UsageError(
      `--harts ${requested} is more than the ${warps} x ${lanes} threads of this core. Raise --warps or --lanes.`,
    );
  }
  for (const { word } of instructionWords(program)) {
    if (word >>> 20 === CSRS.mhartid && identify(word)?.control.action === "csr") {
      return { harts: warps * lanes, hartsChosenBy: "reads-mhartid" };
    }
  }
  return { harts: 1, hartsChosenBy: "ignores-mhartid" };
}

export function load(memory: MainMemory, { segments, symbols }: Program, harts: number): void {
  for (const { address, bytes } of segments) memory.write(address, bytes);
  const hartCount = symbols.addressOf(HART_COUNT_SYMBOL);
  if (hartCount !== undefined) memory.writeWord(hartCount, harts);
}
