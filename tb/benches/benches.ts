import type { BlockBench } from "./bench.ts";
export const BLOCK_BENCHES: Record<string, BlockBench> = {};
