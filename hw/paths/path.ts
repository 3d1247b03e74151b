/** A path is a group of a warp's threads at one place in the program. */
import { UInt, type Bits, type SignalOf } from "../../sim/hdl/index.ts";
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
  return a.depth.gt(b.depth).or(a.depth.eq(b.depth).and(a.pc.lt(b.pc)));
}

export function coincides(a: Place, b: Place): Bits {
  return a.pc.eq(b.pc).and(a.depth.eq(b.depth));
}
