/** `cordee/hw`: the core, and what a tracker or a scheduler of one's own is made of. */
export { core } from "./core.ts";
export { oneHot } from "./lib/arithmetic.ts";
export { queue } from "./lib/queue.ts";
export { roundRobin } from "./lib/round-robin.ts";
export { onlyIf, stage } from "./lib/stage.ts";
export { activePaths } from "./paths/active-paths.ts";
export { Path, Place, coincides, precedes } from "./paths/path.ts";
export { trackerPorts } from "./paths/ports.ts";
export { defineTracker } from "./paths/trackers.ts";
export { schedulerPorts } from "./schedulers/ports.ts";
export { defineScheduler } from "./schedulers/schedulers.ts";
export { Mask, Warp, WarpSet, Word } from "./types.ts";
