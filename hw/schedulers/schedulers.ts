import { cacheConscious } from "./cache-conscious.ts";
import { greedyThenOldest } from "./greedy-then-oldest.ts";
import { looseRoundRobin } from "./loose-round-robin.ts";
import { twoLevel } from "./two-level.ts";

export const SCHEDULERS = { lrr: looseRoundRobin, gto: greedyThenOldest, "two-level": twoLevel, ccws: cacheConscious };
