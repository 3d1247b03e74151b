import { block, constant, mux, zip, type Bits } from "../../sim/hdl/index.ts";
import { AluOp } from "../isa/control.ts";
import { Words, type Shape } from "../types.ts";

/**
 * One combinational ALU per lane, all doing the same operation. They are the largest part of a wide core, so each has
 * one adder, which also subtracts and compares, and one rotator for all three shifts.
 */
export const laneAlus = block(
  "lane_alus",
  (shape: Shape) => ({
    inputs: { op: AluOp, left: Words(shape), right: Words(shape) },
    outputs: { result: Words(shape) },
  }),
  (_, { op, left, right }) => {
    const subtracts = op.is(AluOp.sub, AluOp.slt, AluOp.sltu);
    const ones = constant(-1, 32);

    const shifts = op.is(AluOp.sll, AluOp.srl, AluOp.sra);
    const isLeft = op.is(AluOp.sll);

    const result = zip({ a: left, operand: right }).map(({ a, operand }) => {
      const b = operand.xor(mux(subtracts, ones, 0));
      const sum = a.addWithCarry(b, subtracts);
      const signsDiffer = a.bit(31).eq(b.bit(31));
      const isLess = mux(signsDiffer, a.bit(31).xor(op.is(AluOp.sltu)), sum.bit(31));
      const logic = mux(op.is(AluOp.and, AluOp.or), a.and(b), 0).or(mux(op.is(AluOp.xor, AluOp.or), a.xor(b), 0));
      const unshifted = logic
        .or(mux(op.is(AluOp.add, AluOp.sub), sum, 0))
        .or(mux(op.is(AluOp.slt, AluOp.sltu), isLess.extend(32), 0))
        .or(mux(op.is(AluOp.sra).and(a.bit(31)), ones, 0));

      // A shift is a rotation without the bits that wrap round. To the left, those are the ones to keep.
      const amount = b.truncate(5);
      const steps = mux(isLeft, constant(0, 5).sub(amount), amount);
      const kept = mux(shifts, ones.shr(steps).xor(mux(isLeft.and(amount.any()), ones, 0)), 0);
      return a.rotateRight(steps).and(kept).or(unshifted.andNot(kept));
    });
    return { result };
  },
);
