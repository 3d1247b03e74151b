/** What the decoder tells the rest of the pipeline. */
import { Enum, type SignalOf } from "../../sim/hdl/index.ts";

/** What happens to the ALU's result. `halt` is no instruction's: it replaces them all when the host stops the core. */
export const Action = Enum(
  "illegal",
  "compute",
  "branchIfZero",
  "branchUnlessZero",
  "jump",
  "load",
  "store",
  "multiply",
  "divide",
  "loadReserved",
  "storeConditional",
  "atomic",
  "csr",
  "mret",
  "ecall",
  "ebreak",
  "wfi",
  "halt",
);

export const AluOp = Enum("add", "sub", "sll", "slt", "sltu", "xor", "srl", "sra", "or", "and");

/** The ALU's left operand. The PC is the same for all lanes, so it is added to the immediate beforehand. */
export const Left = Enum("rs1", "pc");

/** The ALU's right operand: a register, or the immediate of one of the manual's formats. */
export const Right = Enum("rs2", "zero", "i", "s", "u", "j");

export const Control = { action: Action, aluOp: AluOp, left: Left, right: Right };
export type Control = SignalOf<typeof Control>;
