import { constant, mux, type Bits, type LaneVector } from "../../sim/hdl/index.ts";

/** Returns a function that gives the mask of the lanes whose key is `key`. It can be called for many keys at once. */
export function lanesByKey(keys: LaneVector<Bits>): (key: Bits) => Bits {
  const planes = Array.from({ length: keys.each.width }, (_, bit) => keys.map((key) => key.bit(bit)).toMask());
  return (key) =>
    planes.reduce((lanes, plane, bit) => lanes.and(mux(key.bit(bit), plane, plane.not())), constant(-1, keys.count));
}
