import { firstOf, mux, type Bits } from "../../sim/hdl/index.ts";

/** What an AMO leaves in memory. `funct5` is the top of its word. */
export function amoResult(funct5: Bits, old: Bits, operand: Bits): Bits {
  const [isUnsigned, wantsGreater] = [funct5.bit(3), funct5.bit(2)];
  const isLess = old.lt(operand).xor(old.bit(31).ne(operand.bit(31)).andNot(isUnsigned));
  return firstOf(
    [
      [funct5.eq(0b00000), old.add(operand)],
      [funct5.eq(0b00001), operand],
      [funct5.eq(0b00100), old.xor(operand)],
      [funct5.eq(0b01000), old.or(operand)],
      [funct5.eq(0b01100), old.and(operand)],
    ],
    mux(isLess.ne(wantsGreater), old, operand),
  );
}
