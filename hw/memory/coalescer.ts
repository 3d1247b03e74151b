import { Bool, Index, block, constant, indexWidth, mux, type Bits } from "../../sim/hdl/index.ts";
import { Mask, Word, Words, type Shape } from "../types.ts";
import { Size } from "./access.ts";

/** How the words of a line reach the lanes that are served. */
export const Routing = (shape: Shape) => ({
  /** These lanes are on consecutive words: lane i on word i + rotation. The other served lanes are on the leader's. */
  inSequence: Mask(shape),
  rotation: Index(shape.lanes),
  leaderWord: Index(shape.lanes),
});

/**
 * The memory arbiter. One access serves the leader and its followers: the lanes on consecutive words of its line, and
 * those on its very word. Of stores to one address only the leader's is made, as if it came last. Combinational.
 */
export const coalescer = block(
  "coalescer",
  (shape: Shape) => ({
    inputs: {
      addresses: Words(shape),
      mask: Mask(shape),
      leader: Index(shape.lanes),
      leaderAddress: Word,
      size: Size,
      isStore: Bool,
    },
    outputs: {
      /** Empty if the leader is misaligned. */
      served: Mask(shape),
      routing: Routing(shape),
    },
  }),
  (_, { addresses, mask, leader, leaderAddress, size, isStore }, { lanes }) => {
    const lineOf = (address: Bits): Bits => address.slice(31, 2 + indexWidth(lanes));
    const wordOf = (address: Bits): Bits => address.slice(1 + indexWidth(lanes), 2);
    const byteOf = (address: Bits): Bits => address.truncate(2);
    const lanesWhere = (test: (address: Bits, lane: Bits) => Bits): Bits => addresses.map(test).toMask();

    const strayBits = size.match({ byte: constant(0b00, 2), half: constant(0b01, 2), word: constant(0b11, 2) });
    const isAligned = (address: Bits): Bits => byteOf(address).and(strayBits).none();
    const inLine = lanesWhere((address) => lineOf(address).eq(lineOf(leaderAddress)).and(isAligned(address)));
    const candidates = mux(isAligned(leaderAddress), mask.and(inLine), 0);

    const leaderWord = wordOf(leaderAddress);
    const rotation = leaderWord.sub(leader);
    const inSequence = candidates.and(lanesWhere((address, lane) => wordOf(address).eq(lane.add(rotation))));
    const onWord = candidates.and(lanesWhere((address) => wordOf(address).eq(leaderWord)));
    const onByte = lanesWhere((address) => byteOf(address).eq(byteOf(leaderAddress)));
    const served = inSequence.or(mux(isStore, onWord.and(onByte), onWord));
    return { served, routing: { inSequence, rotation, leaderWord } };
  },
);
