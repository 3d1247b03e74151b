import { Bool, Valid, blend, block, broadcast, concat, mux, type Bits } from "../../sim/hdl/index.ts";
import { selectLane } from "../lib/select-lane.ts";
import { Mask, Word, Words, type Shape } from "../types.ts";
import { Size, bitOffset, wordInLine } from "./access.ts";

/** Spreads a line's words to the lanes in sequence, and broadcasts the leader's value to the others. */
export const gather = block(
  "gather",
  (shape: Shape) => ({
    inputs: {
      line: Words(shape),
      inSequence: Mask(shape),
      address: Word,
      size: Size,
      isSigned: Bool,
      /** If the value began in the word before. */
      earlier: Valid({ word: Word }),
    },
    outputs: { values: Words(shape), leaderWord: Word },
  }),
  (_, { line, inSequence, address, size, isSigned, earlier }, shape) => {
    const leaderWord = selectLane(line, wordInLine(address, shape));
    const word = concat(leaderWord, mux(earlier.valid, earlier.word, leaderWord))
      .shr(bitOffset(address))
      .truncate(32);
    const extend = (bits: Bits): Bits => concat(isSigned.and(bits.bit(bits.width - 1)), bits).signed.extend(32);
    const value = size.match({ byte: extend(word.truncate(8)), half: extend(word.truncate(16)), word });
    return { values: blend(inSequence, line, broadcast(shape.lanes, value)), leaderWord };
  },
);
