import { Lanes, UInt, blend, block, broadcast, concat, constant, maskLanes, mux } from "../../sim/hdl/index.ts";
import { Mask, Word, Words, type Shape } from "../types.ts";
import { Size, wordInLine } from "./access.ts";

/**
 * Puts store data in its place in a line, and marks the bytes to be written. Of stores to one address only the
 * leader's is made, as if it came last.
 */
export const scatter = block(
  "scatter",
  (shape: Shape) => ({
    inputs: { values: Words(shape), inSequence: Mask(shape), leaderValue: Word, address: Word, size: Size },
    outputs: { words: Words(shape), strobes: Lanes(shape.lanes, UInt(4)) },
  }),
  (_, { values, inSequence, leaderValue, address, size }, shape) => {
    const [byte, half] = [leaderValue.truncate(8), leaderValue.truncate(16)];
    const word = size.match({ byte: concat(byte, byte, byte, byte), half: concat(half, half), word: leaderValue });
    const bytes = size.match({ byte: constant(0b0001, 4), half: constant(0b0011, 4), word: constant(0b1111, 4) });
    const leaderBytes = bytes.shl(address.truncate(2));
    return {
      words: blend(inSequence, values, broadcast(shape.lanes, word)),
      strobes: maskLanes(inSequence).map((isOwn, lane) =>
        mux(isOwn, 0b1111, mux(lane.eq(wordInLine(address, shape)), leaderBytes, 0)),
      ),
    };
  },
);
