/** The hardware options. This one table serves flags, configuration files, the library and the help. */
import { ISAS } from "./isa/extensions.ts";
import { PRIORITIES } from "./paths/path.ts";
import { TRACKERS } from "./paths/trackers.ts";
import { PROGRESS_GUARDS } from "./progress/guards.ts";
import { REGISTER_FILES } from "./regfile/register-files.ts";
import { SCHEDULERS } from "./schedulers/schedulers.ts";

export interface Option<Value> {
  readonly summary: string;
  readonly values: readonly Value[];
  readonly default: Value;
}

function option<const Value>(summary: string, values: readonly Value[], usual: Value = values[0]): Option<Value> {
  return { summary, values, default: usual };
}

function namesOf<Name extends string>(variants: Record<Name, unknown>): Name[] {
  return Object.keys(variants) as Name[];
}

const SIZES: readonly number[] = [1, 2, 4, 8, 16, 32, 64];

export const OPTIONS = {
  warps: option("Warps in the core", SIZES, 8),
  lanes: option("Threads in a warp", SIZES, 8),
  isa: option("Instruction set", ISAS),
  traps: option("Machine-mode traps and CSRs for each thread (none: a trap ends the run)", ["machine", "none"]),
  misaligned: option("What a misaligned load or store does", ["split", "trap"]),
  tracker: option("How a warp's diverged paths are kept", namesOf(TRACKERS)),
  priority: option("Which path runs first: deepest call, or deepest stack, then lowest PC", PRIORITIES),
  progress: option("What keeps a waiting thread from starving the rest of its warp", namesOf(PROGRESS_GUARDS)),
  scheduler: option("Which warp issues next (lrr: loose round robin)", namesOf(SCHEDULERS)),
  regfile: option("Register file (parity: two banks, for even and odd warps)", namesOf(REGISTER_FILES)),
  memory: option("Memory system (scratchpad: flat, single-cycle)", ["scratchpad"]),
};

export type Config = { readonly [Key in keyof typeof OPTIONS]: (typeof OPTIONS)[Key]["default"] };

export const OPTION_NAMES = Object.keys(OPTIONS) as (keyof Config)[];

export const DEFAULT_CONFIG = Object.fromEntries(
  Object.entries(OPTIONS).map(([name, { default: value }]) => [name, value]),
) as Config;

export const PRESETS = {
  simty: { isa: "rv32i", progress: "none", scheduler: "lrr", regfile: "parity", memory: "scratchpad" },
} satisfies Record<string, Partial<Config>>;
