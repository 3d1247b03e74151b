import { block, concat, constant, mux, type Bits } from "../../sim/hdl/index.ts";
import { Action } from "../isa/control.ts";
import { immediatesOf } from "../isa/fields.ts";
import { REGISTERS } from "../isa/instructions.ts";
import { onlyIf } from "../lib/stage.ts";
import { DEPTH_BITS } from "../paths/path.ts";
import { Cause, refusing, serving, unitPorts, type Operation } from "./unit.ts";

/**
 * A branch splits its lanes by the ALU's verdict. A jump takes the lanes that share the leader's target, and the others
 * replay. Lanes that jump to themselves could never leave, so they stop and let the rest of the warp run.
 */
export const branchUnit = block("branch_unit", unitPorts, (m, { operation }) => {
  const { action, pc, mask, result, leaderResult } = operation;
  const isJump = action.is(Action.jump);

  const likeLeader = result.map((value) => value.eq(leaderResult)).toMask();
  const leaving = mux(action.is(Action.branchUnlessZero), likeLeader.not(), likeLeader);
  const isOwn = isJump.or(action.is(Action.branchIfZero, Action.branchUnlessZero));
  const taken = m.wire("taken", mux(isOwn, mask.and(leaving), 0));

  const jumpTarget = concat(leaderResult.slice(31, 1), constant(0, 1));
  const target = m.wire("target", mux(isJump, jumpTarget, pc.add(immediatesOf(operation.word).b)));
  const isParking = target.eq(pc).and(operation.rd.none());
  const depth = operation.depth.add(mux(isJump, depthChange(operation), 0).truncate(operation.depth.width));

  const usual = serving(operation, mux(isJump, taken, mask), pc.add(4));
  const outcome = {
    ...usual,
    a: mux(isJump, usual.b, { ...usual.a, mask: mask.andNot(taken) }),
    b: { pc: target, depth, mask: mux(isParking, 0, taken) },
  };
  const isMisaligned = target.bit(1).and(taken.any());
  return { outcome: onlyIf(isOwn, mux(isMisaligned, refusing(operation, Cause.misalignedJump), outcome)) };
});

/** The return-address hints of the RISC-V manual: a jump that writes a link register calls, one through it returns. */
function depthChange({ rd, rs1 }: Operation): Bits {
  const isLink = (register: Bits): Bits => register.eq(REGISTERS.ra).or(register.eq(REGISTERS.t0));
  const returns = isLink(rs1).and(rs1.ne(rd));
  return isLink(rd).extend(DEPTH_BITS).sub(returns.extend(DEPTH_BITS));
}
