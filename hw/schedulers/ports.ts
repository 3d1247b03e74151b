import { SomeWarp, WarpSet, type Shape } from "../types.ts";

/** Stage 4. A scheduler grants one of the ready warps, in the same cycle. */
export const schedulerPorts = (shape: Shape) => ({
  inputs: { ready: WarpSet(shape) },
  outputs: { grant: SomeWarp(shape) },
});
