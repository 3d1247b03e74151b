import type { Random } from "../../sim/random.ts";
import { lanesIn, range } from "./bench.ts";

export const SIZES = ["byte", "half", "word"] as const;

export interface Access {
  /** The log2 of the size in bytes. */
  readonly size: number;
  readonly isStore: boolean;
  readonly addresses: number[];
  readonly mask: bigint;
  readonly leader: number;
}

/** Aligned addresses in four lines: consecutive, equal, strided or scattered, and sometimes a mixture. */
export function randomAccess(random: Random, lanes: number): Access {
  const span = 16 * lanes;
  const size = random.below(SIZES.length);
  const start = random.chance(0.5) ? random.below(span) : 4 * lanes * random.below(4);
  const stride = random.pick([4, 4, 4, 0, 1, 8, -4]);
  const scattered = random.pick([0, 0, 0.3, 1]);
  const addresses = range(lanes).map((lane) => {
    const address = random.chance(scattered) ? random.below(span) : (start + span + stride * lane) % span;
    return (address >> size) << size;
  });
  const mask = random.bits(lanes) || 1n;
  return { size, isStore: random.chance(0.5), addresses, mask, leader: lanesIn(mask, lanes)[0] };
}
