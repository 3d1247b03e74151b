import { constant, type Bits } from "../../sim/hdl/index.ts";

export function isOneOf(value: Bits, candidates: readonly number[]): Bits {
  return candidates.reduce((found, candidate) => found.or(value.eq(candidate)), constant(0, 1));
}
