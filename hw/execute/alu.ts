import { block, zip } from "../../sim/hdl/index.ts";
import { AluOp } from "../isa/control.ts";
import { Words, type Shape } from "../types.ts";

/** One combinational ALU per lane, all doing the same operation. */
export const laneAlus = block(
  "lane_alus",
  (shape: Shape) => ({
    inputs: { op: AluOp, left: Words(shape), right: Words(shape) },
    outputs: { result: Words(shape) },
  }),
  (_, { op, left, right }) => ({
    result: zip({ a: left, b: right }).map(({ a, b }) => {
      const amount = b.truncate(5);
      return op.match({
        add: a.add(b),
        sub: a.sub(b),
        sll: a.shl(amount),
        slt: a.signed.lt(b).extend(32),
        sltu: a.lt(b).extend(32),
        xor: a.xor(b),
        srl: a.shr(amount),
        sra: a.signed.shr(amount),
        or: a.or(b),
        and: a.and(b),
      });
    }),
  }),
);
