import { block, indexWidth, mux, type Bits } from "../../sim/hdl/index.ts";
import { Mask, Word, Words, type Shape } from "../types.ts";
import { Size, isAligned } from "./access.ts";

/**
 * The memory arbiter. One access serves the leader and its followers: the lanes with its very address, and those that
 * want their own word of its line, lane i word i. Neither pattern needs a crossbar. Combinational.
 */
export const coalescer = block(
  "coalescer",
  (shape: Shape) => ({
    inputs: { addresses: Words(shape), mask: Mask(shape), leaderAddress: Word, size: Size },
    outputs: {
      served: Mask(shape),
      /** The served lanes that take their own word, and not the leader's. */
      inSequence: Mask(shape),
    },
  }),
  (_, { addresses, mask, leaderAddress, size }, { lanes }) => {
    const lineBits = 2 + indexWidth(lanes);
    const lanesWhere = (test: (address: Bits, lane: Bits) => Bits): Bits => mask.and(addresses.map(test).toMask());

    const inLine = lanesWhere((address) => address.slice(31, lineBits).eq(leaderAddress.slice(31, lineBits)));
    const withLeader = lanesWhere((address) => address.truncate(lineBits).eq(leaderAddress.truncate(lineBits)));
    const onOwnWord = lanesWhere((address, lane) => address.truncate(lineBits).eq(lane.extend(lineBits).shl(2)));
    const inSequence = mux(
      size.is(Size.word).and(isAligned(leaderAddress, size)),
      inLine.and(onOwnWord).andNot(withLeader),
      0,
    );
    return { served: inLine.and(withLeader).or(inSequence), inSequence };
  },
);
