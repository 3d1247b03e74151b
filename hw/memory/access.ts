/** Memory is reached a line at a time. A line has as many words as a warp has lanes. */
import {
  Enum,
  Lanes,
  UInt,
  Valid,
  concat,
  constant,
  fromBits,
  indexWidth,
  type Bits,
  type SignalOf,
} from "../../sim/hdl/index.ts";
import type { PathShape } from "../paths/path.ts";
import { Word, Words, type Shape } from "../types.ts";

export interface MemoryShape extends PathShape {
  readonly misaligned: "split" | "trap";
}

/** Numbered as in the low bits of a load's or store's funct3. */
export const Size = Enum("byte", "half", "word");
export type Size = SignalOf<typeof Size>;

export function sizeOf(funct3: Bits): Size {
  return fromBits(Size, funct3.truncate(2));
}

export function isAligned(address: Bits, size: Size): Bits {
  return size.match({ byte: constant(1, 1), half: address.bit(0).not(), word: address.truncate(2).none() });
}

/** The bytes of an access, in its first word and the next. */
export function bytesOf(address: Bits, size: Size): Bits {
  const bytes = size.match({ byte: constant(0b0001, 8), half: constant(0b0011, 8), word: constant(0b1111, 8) });
  return bytes.shl(address.truncate(2));
}

/** How far into its word an address lies, in bits. */
export function bitOffset(address: Bits): Bits {
  return concat(address.truncate(2), constant(0, 3));
}

/** The word of its line that an address lies in. */
export function wordInLine(address: Bits, { lanes }: Shape): Bits {
  return address.slice(1 + indexWidth(lanes), 2);
}

/** The data comes in the next cycle. */
export const MemoryRead = Valid({ address: Word });

/** `strobes` has a bit for each byte to be written. */
export const LineWrite = (shape: Shape) =>
  Valid({ address: Word, words: Words(shape), strobes: Lanes(shape.lanes, UInt(4)) });
