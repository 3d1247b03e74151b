/** `cordee`: running programs on the core, and holding a mechanism to its contract. */
export type { Config } from "../hw/config.ts";
export { UsageError } from "../sim/usage-error.ts";
export { checkContract, configure, run, type HardwareOptions, type Run, type RunOptions } from "./library.ts";
