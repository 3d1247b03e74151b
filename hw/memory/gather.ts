import { Bool, Lanes, UInt, blend, block, broadcast, concat, mux, zip, type Bits } from "../../sim/hdl/index.ts";
import { rotate } from "../lib/rotate.ts";
import { Words, type Shape } from "../types.ts";
import { Size } from "./access.ts";
import { Routing } from "./coalescer.ts";

/** Spreads or broadcasts a line's words to the lanes, where each picks out its bytes and extends them. */
export const gather = block(
  "gather",
  (shape: Shape) => ({
    inputs: {
      line: Words(shape),
      routing: Routing(shape),
      offsets: Lanes(shape.lanes, UInt(2)),
      size: Size,
      isSigned: Bool,
    },
    outputs: { values: Words(shape) },
  }),
  (_, { line, routing, offsets, size, isSigned }, { lanes }) => {
    const shared = broadcast(lanes, line.at(routing.leaderWord));
    const words = blend(routing.inSequence, rotate(line, "down", routing.rotation), shared);
    const extend = (bits: Bits): Bits => concat(isSigned.and(bits.bit(bits.width - 1)), bits).signed.extend(32);
    const values = zip({ word: words, offset: offsets }).map(({ word, offset }) => {
      const half = mux(offset.bit(1), word.slice(31, 16), word.slice(15, 0));
      const byte = mux(offset.bit(0), half.slice(15, 8), half.slice(7, 0));
      return size.match({ byte: extend(byte), half: extend(half), word });
    });
    return { values };
  },
);
