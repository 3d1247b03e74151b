import { Lanes, UInt, block, concat, constant, maskLanes, mux, zip } from "../../sim/hdl/index.ts";
import { rotate } from "../lib/rotate.ts";
import { Words, type Shape } from "../types.ts";
import { Size } from "./access.ts";
import { Routing } from "./coalescer.ts";

/** Puts the lanes' store data in its place in a line, and marks the bytes to be written. */
export const scatter = block(
  "scatter",
  (shape: Shape) => ({
    inputs: { values: Words(shape), routing: Routing(shape), offsets: Lanes(shape.lanes, UInt(2)), size: Size },
    outputs: { words: Words(shape), strobes: Lanes(shape.lanes, UInt(4)) },
  }),
  (_, { values, routing, offsets, size }) => {
    const lanes = zip({ value: values, offset: offsets, writes: maskLanes(routing.inSequence) });
    const placed = lanes.map(({ value, offset, writes }) => {
      const [byte, half] = [value.truncate(8), value.truncate(16)];
      const bytes = size.match({ byte: constant(0b0001, 4), half: constant(0b0011, 4), word: constant(0b1111, 4) });
      return {
        word: size.match({ byte: concat(byte, byte, byte, byte), half: concat(half, half), word: value }),
        strobe: mux(writes, bytes.shl(offset), 0),
      };
    });
    const line = rotate(placed, "up", routing.rotation);
    return { words: line.map(({ word }) => word), strobes: line.map(({ strobe }) => strobe) };
  },
);
