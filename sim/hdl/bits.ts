import { HdlError } from "./errors.ts";
import { allOnes, indexWidth, type Node, type WordOp } from "./netlist.ts";
import { constantNode, describe, isLiteral, operatorNode, requireCount, requireWidth, type Literal } from "./nodes.ts";

/** A signal, or a literal that takes the width of what it meets. */
export type Operand = Bits | Literal;

/** An unsigned bit vector. Both sides of an operator have one width, and arithmetic wraps at that width. */
export class Bits {
  constructor(readonly node: Node) {}

  get width(): number {
    return this.node.width;
  }

  /** The same bits, read as two's complement: `a.signed.lt(b)`. */
  get signed(): SignedBits {
    return new SignedBits(this);
  }

  not(): Bits {
    return apply("not", this.width, this.node);
  }
  and(other: Operand): Bits {
    return apply("and", this.width, this.node, sameWidth(this, other));
  }
  andNot(other: Bits): Bits {
    return this.and(other.not());
  }
  or(other: Operand): Bits {
    return apply("or", this.width, this.node, sameWidth(this, other));
  }
  xor(other: Operand): Bits {
    return apply("xor", this.width, this.node, sameWidth(this, other));
  }

  add(other: Operand): Bits {
    return apply("add", this.width, this.node, sameWidth(this, other));
  }
  /** Adds a one-bit `carry` as well, on the same carry chain. */
  addWithCarry(other: Bits, carry: Bits): Bits {
    const carryIn = new Bits(operandNode(carry, 1, "a carry"));
    const addend = new Bits(sameWidth(this, other));
    return concat(this, constant(1, 1)).add(concat(addend, carryIn)).slice(this.width, 1);
  }
  sub(other: Operand): Bits {
    return apply("sub", this.width, this.node, sameWidth(this, other));
  }
  mul(other: Operand): Bits {
    return apply("mul", this.width, this.node, sameWidth(this, other));
  }

  eq(other: Operand): Bits {
    return apply("eq", 1, this.node, sameWidth(this, other));
  }
  ne(other: Operand): Bits {
    return this.eq(other).not();
  }
  lt(other: Operand): Bits {
    return apply("lt", 1, this.node, sameWidth(this, other));
  }
  gt(other: Operand): Bits {
    return apply("lt", 1, sameWidth(this, other), this.node);
  }
  le(other: Operand): Bits {
    return this.gt(other).not();
  }
  ge(other: Operand): Bits {
    return this.lt(other).not();
  }

  shl(amount: Bits | number): Bits {
    return apply("shl", this.width, this.node, shiftAmount(amount));
  }
  shr(amount: Bits | number): Bits {
    return apply("shr", this.width, this.node, shiftAmount(amount));
  }

  /** `amount` must be less than the width. */
  rotateRight(amount: Bits | number): Bits {
    return concat(this, this).shr(amount).truncate(this.width);
  }

  /** Bits `high` down to `low`, both included. `slice(n - 1, n)` is empty. */
  slice(high: number, low: number): Bits {
    if (!Number.isInteger(high) || !Number.isInteger(low) || low < 0 || high < low - 1 || high >= this.width) {
      throw new HdlError(`${describe(this.node)} has ${this.width} bits, so it has no bits ${high} down to ${low}.`);
    }
    return new Bits(operatorNode("slice", high - low + 1, [this.node], { low }));
  }
  /** One bit. An index that is a signal reads 0 past the top. */
  bit(index: Bits | number): Bits {
    return typeof index === "number" ? this.slice(index, index) : this.shr(index).slice(0, 0);
  }
  /** The lowest `width` bits. */
  truncate(width: number): Bits {
    return this.slice(width - 1, 0);
  }
  /** Widens with zeros. */
  extend(width: number): Bits {
    return concat(constant(0, requireCount(width, "the extended width", this.width) - this.width), this);
  }

  any(): Bits {
    return this.ne(0);
  }
  none(): Bits {
    return this.eq(0);
  }
  all(): Bits {
    return this.eq(allOnes(this.width));
  }
  countOnes(): Bits {
    return apply("countOnes", indexWidth(this.width + 1), this.node);
  }
  /** The index of the lowest 1, or 0 if there is none. */
  lowestSet(): Bits {
    return apply("lowestSet", indexWidth(this.width), this.node);
  }

  /** JavaScript's own `+` and `<` would compute nonsense silently. */
  [Symbol.toPrimitive](): never {
    throw new HdlError(`${describe(this.node)} has no value while the design is built. Use add(), lt() and the like.`);
  }
}

/** The operators whose result depends on the sign. */
export class SignedBits {
  constructor(private readonly bits: Bits) {}

  lt(other: Operand): Bits {
    return apply("ltSigned", 1, this.bits.node, sameWidth(this.bits, other));
  }
  gt(other: Operand): Bits {
    return apply("ltSigned", 1, sameWidth(this.bits, other), this.bits.node);
  }
  le(other: Operand): Bits {
    return this.gt(other).not();
  }
  ge(other: Operand): Bits {
    return this.lt(other).not();
  }
  shr(amount: Bits | number): Bits {
    return apply("shrSigned", this.bits.width, this.bits.node, shiftAmount(amount));
  }
  extend(width: number): Bits {
    return apply("signExtend", requireCount(width, "the extended width", this.bits.width), this.bits.node);
  }
}

export function constant(value: Literal, width: number): Bits {
  return new Bits(constantNode(value, width));
}

/** Joins the parts, the first at the top. */
export function concat(...parts: readonly Bits[]): Bits {
  if (parts.length === 0) return constant(0, 0);
  return parts.reduce((high, low) => apply("concat", high.width + low.width, high.node, nodeOf(low)));
}

/** The node of a signal or literal that must have `width` bits because it meets `other`. */
export function operandNode(operand: Operand, width: number, other: Node | string): Node {
  return isLiteral(operand) ? constantNode(operand, width) : requireWidth(nodeOf(operand), width, other);
}

function nodeOf(bits: Bits): Node {
  if (bits instanceof Bits) return bits.node;
  throw new HdlError("expected a bit vector. Name one field of a record, and use map() to work on lanes.");
}

function apply(op: WordOp, width: number, ...args: Node[]): Bits {
  return new Bits(operatorNode(op, width, args));
}

function sameWidth(bits: Bits, other: Operand): Node {
  return operandNode(other, bits.width, bits.node);
}

function shiftAmount(amount: Bits | number): Node {
  if (typeof amount !== "number") return nodeOf(amount);
  return constantNode(requireCount(amount, "a shift amount", 0, 2 ** 31), indexWidth(amount + 1));
}
