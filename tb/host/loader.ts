import type { Config } from "../../hw/config.ts";
import { hasExtension } from "../../hw/isa/extensions.ts";
import { SCRATCHPAD_ADDRESS } from "../../hw/memory/options.ts";
import { PAGE_BITS, PAGE_BYTES } from "../../sim/kernel/main-memory.ts";
import { UsageError } from "../../sim/usage-error.ts";
import type { Program, Segment } from "./elf.ts";
import { MEMORY_LIMIT } from "./layout.ts";
import type { World } from "./world.ts";

/** A program that has a word of this name finds the number of started harts in it. */
const HART_COUNT_SYMBOL = "__cordee_hart_count";

export interface Launch {
  readonly harts: number;
  readonly hartsChosenBy: "flag" | "reads-mhartid" | "ignores-mhartid";
}

/** Checks that the core can run the program, and decides how many harts start. */
export function planLaunch(program: Program, config: Config, requested: number | undefined): Launch {
  const { warps, lanes } = config;
  const pagesOf = (start: number, size: number): number =>
    ((start + size - 1) >>> PAGE_BITS) - (start >>> PAGE_BITS) + 1;
  const bytes = PAGE_BYTES * program.segments.reduce((sum, { address, size }) => sum + pagesOf(address, size), 1);
  if (bytes > MEMORY_LIMIT) {
    const [needed, limit] = [bytes, MEMORY_LIMIT].map((size) => Math.ceil(size / 2 ** 20));
    throw new UsageError(
      `${program.path} needs ${needed} MiB of memory, and the limit is ${limit} MiB. Shrink its arrays.`,
    );
  }
  if (program.entry % 4 !== 0 && !hasExtension(config, "c"))
    throw new UsageError(
      `${program.path} starts at an address that only the C extension allows. Use --isa ${config.isa}c.`,
    );
  const scratchpadEnd = SCRATCHPAD_ADDRESS + config["scratchpad-bytes"];
  const overlaps = ({ address, bytes: { length } }: Segment): boolean =>
    Math.max(address, SCRATCHPAD_ADDRESS) < Math.min(address + length, scratchpadEnd);
  if (program.segments.some(overlaps))
    throw new UsageError(
      `${program.path} loads data into the scratchpad, which starts empty. Make that section NOLOAD.`,
    );
  if (requested === undefined) {
    return readsHartId(program)
      ? { harts: warps * lanes, hartsChosenBy: "reads-mhartid" }
      : { harts: 1, hartsChosenBy: "ignores-mhartid" };
  }
  if (requested <= warps * lanes) return { harts: requested, hartsChosenBy: "flag" };
  throw new UsageError(
    `--harts ${requested} is more than the ${warps} x ${lanes} threads of this core. Raise --warps or --lanes.`,
  );
}

/** Looks for `csrr rd, mhartid` in any of its four forms, at every place where an instruction can start. */
function readsHartId({ segments }: Program): boolean {
  return segments.some(({ bytes, isExecutable }) => {
    const upperHalf = Buffer.of(0x40, 0xf1);
    for (let at = bytes.indexOf(upperHalf, 2); isExecutable && at >= 0; at = bytes.indexOf(upperHalf, at + 1)) {
      if (at % 2 === 0 && (bytes.readUInt16LE(at - 2) & 0xa07f) === 0x2073) return true;
    }
    return false;
  });
}

export function load(world: World, { segments, symbols }: Program, harts: number): void {
  for (const { address, bytes } of segments) world.write(address, bytes);
  const hartCount = symbols.addressOf(HART_COUNT_SYMBOL);
  if (hartCount !== undefined) world.writeWords(hartCount, [harts]);

  // After argv come the ends of argv, of the environment and of the auxiliary vector, and then the strings.
  const { stack, argv } = world.layout;
  const ends = [0, 0, 0, 0];
  let next = stack + 4 * (1 + argv.length + ends.length);
  const pointers = argv.map((text) => {
    const bytes = Buffer.from(`${text}\0`);
    world.write(next, bytes);
    return (next += bytes.length) - bytes.length;
  });
  world.writeWords(stack, [argv.length, ...pointers, ...ends]);
}
