import { basename } from "node:path";
import type { Config } from "../../hw/config.ts";
import { STACK_BITS } from "../../hw/csr/csr-unit.ts";
import { hasExtension } from "../../hw/isa/extensions.ts";
import { SCRATCHPAD_ADDRESS } from "../../hw/memory/options.ts";
import { PAGE_BITS, PAGE_BYTES } from "../../sim/kernel/main-memory.ts";
import { UsageError } from "../../sim/usage-error.ts";
import type { Program, Segment } from "./elf.ts";
import type { World } from "./world.ts";

export const MEMORY_LIMIT = 1024 * 2 ** 20;

/** A program that has a word of this name finds the number of started harts in it. */
const HART_COUNT_SYMBOL = "__cordee_hart_count";

/** Where a program's stacks begin, for --interleave-stacks. */
const STACKS_SYMBOL = "__stacks";

const STACK_BYTES = 2 ** STACK_BITS;
/** Hart 0 may use the stacks of harts that were not started, up to this much. */
const LONE_STACK_BYTES = 8 * 2 ** 20;
/** Stacks hang from the top of a sixteenth of the address space. These are tried in turn. */
const STACK_TOPS = [7, 6, 5, 4, 3, 11, 12, 13, 14, 10, 9, 2, 1, 0, 8, 15].map(
  (part) => (part + 1) * 2 ** 28 - STACK_BYTES,
);

export interface Launch {
  readonly harts: number;
  readonly hartsChosenBy: "flag" | "reads-mhartid" | "ignores-mhartid";
}

/** Where the host puts what a program may expect besides its segments. */
export interface Layout {
  /** Hart 0's first sp. It points at argc and argv. */
  readonly stack: number;
  readonly stackLimit: number;
  readonly heap: number;
  readonly heapLimit: number;
  /** The addresses at which stacks are interleaved. */
  readonly interleaved: { readonly from: number; readonly to: number };
  readonly argv: readonly string[];
  readonly commandLine: string;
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

export function layoutOf(
  program: Program,
  config: Config,
  harts: number,
  args: readonly string[],
  stacksAt?: number,
): Layout {
  const { path, segments } = program;
  const stackBytes = Math.max(harts * STACK_BYTES, LONE_STACK_BYTES);
  const ranges = segments.flatMap(({ address, runAddress, size }) =>
    [address, runAddress].map((start) => [start, start + size]),
  );
  const isFree = (top: number): boolean =>
    ranges.every(([start, end]) => end <= top - stackBytes || start >= top + STACK_BYTES);
  const stack = STACK_TOPS.find(isFree);
  if (stack === undefined) throw new UsageError(`${path} leaves no room for stacks. Put its segments closer together.`);
  const stackLimit = Math.max(stack - stackBytes, 0);

  const argv = [basename(path), ...args];
  if (argv.reduce((sum, text) => sum + Buffer.byteLength(text) + 5, 32) > STACK_BYTES)
    throw new UsageError(
      `the program's arguments take more than ${STACK_BYTES / 1024} KiB. Pass them in a file, with --dir.`,
    );
  // picolibc makes up this argv[0] itself, and takes the whole command line for the arguments.
  const namesItself = segments.some(({ bytes }) => bytes.includes("program-name\0"));

  const heap = 16 * Math.ceil(segments.reduce((end, { runAddress, size }) => Math.max(end, runAddress + size), 0) / 16);
  const heapLimit = Math.min(heap + MEMORY_LIMIT / 2, heap <= stackLimit ? stackLimit : 2 ** 32 - 16);
  return {
    stack,
    stackLimit,
    heap,
    heapLimit,
    interleaved: interleavedRange(config, stacksAt ?? program.symbols.addressOf(STACKS_SYMBOL), stack),
    argv,
    commandLine: (namesItself ? args : argv).join(" "),
  };
}

/** Whole warps' stacks only: the program's own from `start` up, or else the host's. */
function interleavedRange(config: Config, start: number | undefined, hostStack: number): Layout["interleaved"] {
  const warpBytes = config.lanes * config["interleave-stacks"];
  if (warpBytes === 0) return { from: 0, to: 0 };
  const first = start ?? hostStack - config.warps * warpBytes;
  const last = Math.min(first + config.warps * warpBytes, 2 ** 32 - 1);
  return { from: warpBytes * Math.ceil(first / warpBytes), to: warpBytes * Math.floor(last / warpBytes) };
}

export function stacksOf({ stack }: Layout, harts: number): number[] {
  return Array.from({ length: harts }, (_, hart) => stack - hart * STACK_BYTES);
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
