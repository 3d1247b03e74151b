import { Bool, blend, block, broadcast, concat, mux, type Bits } from "../../sim/hdl/index.ts";
import { selectLane } from "../lib/select-lane.ts";
import { Mask, Word, Words, type Shape } from "../types.ts";
import { Size, wordInLine } from "./access.ts";

/** Spreads a line's words to the lanes in sequence, and broadcasts the leader's value to the others. */
export const gather = block(
  "gather",
  (shape: Shape) => ({
    inputs: { line: Words(shape), inSequence: Mask(shape), address: Word, size: Size, isSigned: Bool },
    outputs: { values: Words(shape) },
  }),
  (_, { line, inSequence, address, size, isSigned }, shape) => {
    const word = selectLane(line, wordInLine(address, shape));
    const half = mux(address.bit(1), word.slice(31, 16), word.slice(15, 0));
    const byte = mux(address.bit(0), half.slice(15, 8), half.slice(7, 0));
    const extend = (bits: Bits): Bits => concat(isSigned.and(bits.bit(bits.width - 1)), bits).signed.extend(32);
    const value = size.match({ byte: extend(byte), half: extend(half), word });
    return { values: blend(inSequence, line, broadcast(shape.lanes, value)) };
  },
);
