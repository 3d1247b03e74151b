/** A path is a group of a warp's threads at one place in the program. */
import { UInt, concat, type Bits, type SignalOf } from "../../sim/hdl/index.ts";
import { Mask, Word, type Shape } from "../types.ts";

export interface PathShape extends Shape {
  readonly priority: "depth-pc" | "pc";
}

/** The call depth wraps. It only orders paths, so a wrong depth never changes what a thread computes. */
export const DEPTH_BITS = 8;

/** Ordering by PC alone is ordering with a depth of no bits. */
export const Place = ({ priority }: PathShape) => ({ pc: Word, depth: UInt(priority === "pc" ? 0 : DEPTH_BITS) });
export type Place = SignalOf<ReturnType<typeof Place>>;

/** A path with an empty mask is no path. */
export const Path = (shape: PathShape) => ({ ...Place(shape), mask: Mask(shape) });
export type Path = SignalOf<ReturnType<typeof Path>>;

/** Deepest call first, then lowest PC: the threads that lag behind, so that they can catch up. */
export function precedes(a: Place, b: Place): Bits {
  return keyOf(a).lt(keyOf(b));
}

/** A number that orders places, so that one comparator does it. */
export function keyOf({ depth, pc }: Place): Bits {
  return concat(depth.not(), pc);
}

/** Clears the bits that no instruction's address has, so that synthesis need not store or compare them. */
export function aligned<P extends Place>(place: P): P {
  return { ...place, pc: place.pc.and(~3) };
}

export function coincides(a: Place, b: Place): Bits {
  return a.pc.eq(b.pc).and(a.depth.eq(b.depth));
}
