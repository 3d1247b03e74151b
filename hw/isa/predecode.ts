import { mux, type Bits, type SignalOf } from "../../sim/hdl/index.ts";
import type { RegisterUse } from "../types.ts";
import { fieldsOf } from "./fields.ts";
import { OPCODES, REGISTERS } from "./instructions.ts";

/** Finds the registers that an instruction uses. `ecall` and `ebreak` pass a0 and a1 to the host, and get a0 back. */
export function predecode(word: Bits): SignalOf<typeof RegisterUse> {
  const { opcode, rd, funct3, rs1, rs2 } = fieldsOf(word);
  const isAny = (...names: (keyof typeof OPCODES)[]): Bits =>
    names.map((name) => opcode.eq(OPCODES[name])).reduce((any, one) => any.or(one));

  const isHostCall = word.and(~(1 << 20)).eq(OPCODES.system);
  const isCsr = isAny("system").and(funct3.any());
  const register = (isUsed: Bits, field: Bits, inHostCall: number): Bits =>
    mux(isHostCall, inHostCall, mux(isUsed, field, 0));
  return {
    rs1: register(isAny("op", "opImmediate", "load", "store", "branch", "jalr"), rs1, REGISTERS.a0),
    rs2: register(isAny("op", "store", "branch"), rs2, REGISTERS.a1),
    rd: register(isAny("op", "opImmediate", "load", "lui", "auipc", "jal", "jalr").or(isCsr), rd, REGISTERS.a0),
    isLoad: isAny("load"),
  };
}
