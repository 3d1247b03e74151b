import { cachedMemory } from "./cached-memory.ts";
import { flatMemory } from "./flat-memory.ts";

export const MEMORIES = { cached: cachedMemory, scratchpad: flatMemory };
