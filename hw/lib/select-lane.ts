import { mux, type Bits, type LaneVector } from "../../sim/hdl/index.ts";

/** `words.at(index)` as an OR of gated lanes. Two of those fit a LUT, so it is a third smaller than a multiplexer tree. */
export function selectLane(words: LaneVector<Bits>, index: Bits): Bits {
  return words.map((word, lane) => mux(lane.eq(index), word, 0)).reduce((a, b) => a.or(b));
}
