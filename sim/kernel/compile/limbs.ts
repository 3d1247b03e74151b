/** Word operators at any width, built from expressions that the machine can hold. */
import { indexWidth, type Node, type WordOp } from "../../hdl/netlist.ts";
import type { Expr, Expressions } from "./expressions.ts";

/** A value in pieces, least significant first. A value of no bits has one empty piece. */
export type Limbs = readonly Expr[];

const LIMB = 32;

/** The widths of the pieces of a node: one if it fits in a machine value, else 32 bits each. */
export function limbWidths({ width, lanes }: Pick<Node, "width" | "lanes">): number[] {
  return width <= (lanes > 1 ? LIMB : 2 * LIMB) ? [width] : splitWidths(width);
}

function splitWidths(width: number): number[] {
  return Array.from({ length: Math.max(1, Math.ceil(width / LIMB)) }, (_, limb) => Math.min(LIMB, width - LIMB * limb));
}

function widthOf(value: Limbs): number {
  return value.reduce((width, piece) => width + piece.width, 0);
}

export class LimbArithmetic {
  constructor(private readonly e: Expressions) {}

  /** Cuts `value` anew into pieces of these widths, from bit `low` up. Bits beyond its top are 0. */
  recut(value: Limbs, widths: readonly number[], low = 0): Expr[] {
    return widths.map((width) => {
      let result = this.e.constant(0, 0);
      let start = 0;
      for (const piece of value) {
        const from = Math.max(low, start);
        const to = Math.min(low + width, start + piece.width);
        if (from < to) result = this.e.concat(this.e.slice(piece, from - start, to - from), result);
        start += piece.width;
      }
      low += width;
      return this.e.resize(result, width);
    });
  }

  operate(op: WordOp, node: Node, args: readonly Limbs[]): Limbs {
    const fits = [node, ...node.args].every(({ width }) => limbWidths({ width, lanes: node.lanes }).length === 1);
    if (!fits)
      return this.recut(
        this.operateWide(
          op,
          node,
          args.map((arg) => this.split(arg)),
        ),
        limbWidths(node),
      );
    const operands = args.map(([only]) => only);
    const isShift = op === "shl" || op === "shr" || op === "shrSigned";
    return [
      isShift ? this.shift(op, operands[0], operands[1]) : this.e.make(op, node.width, operands, { low: node.low }),
    ];
  }

  private split(value: Limbs, width = widthOf(value), low = 0): Limbs {
    return this.recut(value, splitWidths(width), low);
  }

  /** The machine takes amounts modulo its word size, so larger ones need a multiplexer. */
  private shift(op: "shl" | "shr" | "shrSigned", value: Expr, amount: Expr): Expr {
    const { e } = this;
    if (value.width === 0) return value;
    const machineBits = value.width > LIMB ? 2 * LIMB : LIMB;
    const shifted = e.apply(op, value, e.resize(amount, Math.min(amount.width, indexWidth(machineBits))));
    const beyond =
      op === "shrSigned" ? e.make("signExtend", value.width, [this.signOf([value])]) : e.constant(0, value.width);
    return e.mux(e.below(amount, machineBits), shifted, beyond);
  }

  private operateWide(op: WordOp, node: Node, [a, b, c]: readonly Limbs[]): Limbs {
    const { e } = this;
    switch (op) {
      case "not":
        return a.map((limb) => e.apply(op, limb));
      case "and":
      case "or":
      case "xor":
        return a.map((limb, index) => e.apply(op, limb, b[index]));
      case "add":
      case "sub":
        return this.addOrSubtract(op, a, b);
      case "mul":
        return this.multiply(a, b);
      case "eq":
        return [a.map((limb, index) => e.compare("eq", limb, b[index])).reduce((all, one) => e.apply("and", all, one))];
      case "lt":
      case "ltSigned":
        return [this.lessThan(op, a, b)];
      case "shl":
      case "shr":
      case "shrSigned":
        return this.barrelShift(op, a, b);
      case "mux":
        return this.mux(a[0], b, c);
      case "slice":
        return this.split(a, node.width, node.low);
      case "concat":
        return [...b, ...a];
      case "signExtend":
        return [...a, ...this.repeat(this.signOf(a), node.width - widthOf(a))];
      case "countOnes":
        return [a.map((limb) => this.counted(op, limb, node.width)).reduce((sum, ones) => e.apply("add", sum, ones))];
      case "lowestSet":
        return [
          a.reduceRight(
            (higher, limb, index) => {
              const here = e.apply("or", this.counted(op, limb, node.width), e.constant(LIMB * index, node.width));
              return e.mux(e.nonZero(limb), here, higher);
            },
            e.constant(0, node.width),
          ),
        ];
    }
  }

  private counted(op: "countOnes" | "lowestSet", limb: Expr, width: number): Expr {
    return this.e.resize(this.e.make(op, indexWidth(limb.width + (op === "countOnes" ? 1 : 0)), [limb]), width);
  }

  private mux(select: Expr, ifTrue: Limbs, ifFalse: Limbs): Limbs {
    return ifTrue.map((limb, index) => this.e.mux(select, limb, ifFalse[index]));
  }

  private signOf(value: Limbs): Expr {
    const width = widthOf(value);
    return width === 0 ? this.e.constant(0, 1) : this.recut(value, [1], width - 1)[0];
  }

  private repeat(bit: Expr, count: number): Limbs {
    return splitWidths(count).map((width) => this.e.make("signExtend", width, [bit]));
  }

  private addOrSubtract(op: "add" | "sub", a: Limbs, b: Limbs): Limbs {
    const { e } = this;
    const wrapped = (before: Expr, after: Expr): Expr =>
      op === "add" ? e.compare("lt", after, before) : e.compare("lt", before, after);
    let carry = e.constant(0, 1);
    return a.map((limb, index) => {
      const partial = e.apply(op, limb, b[index]);
      const total = e.apply(op, partial, e.resize(carry, limb.width));
      carry = e.apply("or", wrapped(limb, partial), wrapped(partial, total));
      return total;
    });
  }

  private multiply(a: Limbs, b: Limbs): Limbs {
    const { e } = this;
    const zero = e.constant(0, LIMB);
    const [left, right] = [a, b].map((value) => value.map((limb) => e.resize(limb, LIMB)));
    const row = (op: "mul" | "mulHigh", factor: Expr, offset: number): Limbs =>
      left.map((_, index) => (index < offset ? zero : e.apply(op, left[index - offset], factor)));
    return right
      .flatMap((factor, index) => [row("mul", factor, index), row("mulHigh", factor, index + 1)])
      .reduce((sum, term) => this.addOrSubtract("add", sum, term));
  }

  private lessThan(op: "lt" | "ltSigned", a: Limbs, b: Limbs): Expr {
    const { e } = this;
    return a.reduce(
      (lowerIsLess, limb, index) => {
        const isLess = e.compare(index === a.length - 1 ? op : "lt", limb, b[index]);
        return e.apply("or", isLess, e.apply("and", e.compare("eq", limb, b[index]), lowerIsLess));
      },
      e.constant(0, 1),
    );
  }

  private barrelShift(op: "shl" | "shr" | "shrSigned", value: Limbs, amount: Limbs): Limbs {
    const { e } = this;
    const width = widthOf(value);
    const fill = op === "shrSigned" ? this.signOf(value) : e.constant(0, 1);
    const stages = indexWidth(width);
    for (let stage = 0; stage < stages; stage++) {
      const filler = this.repeat(fill, 2 ** stage);
      const shifted =
        op === "shl" ? this.split([...filler, ...value], width) : this.split([...value, ...filler], width, 2 ** stage);
      value = this.mux(this.recut(amount, [1], stage)[0], shifted, value);
    }
    const excess = this.split(amount, Math.max(0, widthOf(amount) - stages), stages);
    const isTooFar = excess.map((limb) => e.nonZero(limb)).reduce((any, one) => e.apply("or", any, one));
    return this.mux(isTooFar, this.repeat(fill, width), value);
  }
}
