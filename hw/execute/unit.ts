/** How a unit joins stage 8: it looks at each `Operation`, and gives a valid `Outcome` for those that are its own. */
import { Enum, Index, Valid, constant, type Bits, type SignalOf } from "../../sim/hdl/index.ts";
import { Action } from "../isa/control.ts";
import { Path, type PathShape } from "../paths/path.ts";
import { Instruction, Mask, Word, Words } from "../types.ts";

/** An instruction after its ALU step. Its mask is empty if it was fetched by mistake. */
export const Operation = (shape: PathShape) => ({
  ...Instruction(shape),
  ...Path(shape),
  action: Action,
  /** The lowest lane of the mask. */
  leader: Index(shape.lanes),
  result: Words(shape),
  leaderResult: Word,
  /** Kept for stores and host calls only. */
  rs2Value: Words(shape),
});
export type Operation = SignalOf<ReturnType<typeof Operation>>;

/** Why the host must look at an instruction. */
export const Cause = Enum(
  "parked",
  "halted",
  "ecall",
  "ebreak",
  "illegalInstruction",
  "misalignedJump",
  "misalignedLoad",
  "misalignedStore",
);

export const Outcome = (shape: PathShape) =>
  Valid({
    /** The lanes that complete the instruction, and write `result` to rd. */
    done: Mask(shape),
    result: Words(shape),
    /** Where the operation's lanes go. Those in neither path stop for good. */
    a: Path(shape),
    b: Path(shape),
    event: Valid({ cause: Cause }),
  });
export type Outcome = SignalOf<ReturnType<typeof Outcome>>;

export const unitPorts = (shape: PathShape) => ({
  inputs: { operation: Operation(shape) },
  outputs: { outcome: Outcome(shape) },
});

/** The usual outcome: the `done` lanes go on to the next instruction, and the others replay this one. */
export function serving({ valid, pc, depth, mask, result }: Operation, done: Bits): Outcome {
  return {
    valid,
    done,
    result,
    a: { pc: pc.add(4), depth, mask: done },
    b: { pc, depth, mask: mask.andNot(done) },
    event: { valid: constant(0, 1), cause: Cause.parked },
  };
}

/** No lane completes, and the host is told why. */
export function refusing(operation: Operation, cause: Outcome["event"]["cause"]): Outcome {
  return { ...serving(operation, constant(0, operation.mask.width)), event: { valid: constant(1, 1), cause } };
}
