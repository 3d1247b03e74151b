/** The fields of an instruction word, as the RISC-V manual draws them. */
import { concat, constant, type Bits } from "../../sim/hdl/index.ts";

type Field = "opcode" | "rd" | "funct3" | "rs1" | "rs2" | "csr" | "funct7" | "funct5";

export function fieldsOf(word: Bits): Record<Field, Bits> {
  return {
    opcode: word.slice(6, 0),
    rd: word.slice(11, 7),
    funct3: word.slice(14, 12),
    rs1: word.slice(19, 15),
    rs2: word.slice(24, 20),
    csr: word.slice(31, 20),
    funct7: word.slice(31, 25),
    funct5: word.slice(31, 27),
  };
}

export function immediatesOf(word: Bits): Record<"i" | "s" | "b" | "u" | "j", Bits> {
  const signed = (...parts: Bits[]): Bits => concat(...parts).signed.extend(32);
  return {
    i: signed(word.slice(31, 20)),
    s: signed(word.slice(31, 25), word.slice(11, 7)),
    b: signed(word.bit(31), word.bit(7), word.slice(30, 25), word.slice(11, 8), constant(0, 1)),
    u: concat(word.slice(31, 12), constant(0, 12)),
    j: signed(word.bit(31), word.slice(19, 12), word.bit(20), word.slice(30, 21), constant(0, 1)),
  };
}
