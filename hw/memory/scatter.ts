import { Lanes, UInt, blend, block, broadcast, constant, maskLanes, mux } from "../../sim/hdl/index.ts";
import { Mask, Word, Words, type Shape } from "../types.ts";
import { bitOffset, wordInLine } from "./access.ts";

/**
 * Puts store data in its place in a line, and marks the bytes to be written. Of stores to one address only the
 * leader's is made, as if it came last.
 */
export const scatter = block(
  "scatter",
  (shape: Shape) => ({
    inputs: { values: Words(shape), inSequence: Mask(shape), leaderValue: Word, address: Word, leaderBytes: UInt(4) },
    outputs: { words: Words(shape), strobes: Lanes(shape.lanes, UInt(4)) },
  }),
  (_, { values, inSequence, leaderValue, address, leaderBytes }, shape) => {
    const word = leaderValue.rotateRight(constant(0, 5).sub(bitOffset(address)));
    return {
      words: blend(inSequence, values, broadcast(shape.lanes, word)),
      strobes: maskLanes(inSequence).map((isOwn, lane) =>
        mux(isOwn, 0b1111, mux(lane.eq(wordInLine(address, shape)), leaderBytes, 0)),
      ),
    };
  },
);
