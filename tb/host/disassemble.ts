import { CSRS, INSTRUCTIONS, type InstructionSpec } from "../../hw/isa/instructions.ts";
import { hexWord } from "./symbols.ts";

const REGISTER_NAMES =
  "zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6".split(" ");

export function identify(word: number): InstructionSpec | undefined {
  return INSTRUCTIONS.find(({ mask, match }) => (word & mask) >>> 0 === match);
}

/** The instruction as `objdump -M no-aliases` writes it. */
export function disassemble(word: number, pc: number): string {
  const instruction = identify(word);
  return instruction
    ? `${instruction.name} ${operandsOf(instruction, word, pc).join(",")}`.trim()
    : `.word ${hexWord(word)}`;
}

function operandsOf(
  { name, control: { action, aluOp, right } }: InstructionSpec,
  word: number,
  pc: number,
): (string | number)[] {
  const field = (high: number, low: number): number => (word >>> low) & (2 ** (high - low + 1) - 1);
  const [rd, rs1, rs2] = [7, 15, 20].map((low) => REGISTER_NAMES[field(low + 4, low)]);
  const hex = (value: number): string => `0x${value.toString(16)}`;
  const target = (offset: number): string => ((pc + offset) >>> 0).toString(16);
  const sign = word >> 31;

  if (action === "csr") {
    const csr = Object.entries(CSRS).find(([, number]) => number === field(31, 20))?.[0] ?? hex(field(31, 20));
    return [rd, csr, name.endsWith("i") ? field(19, 15) : rs1];
  }
  if (action === "branchIfZero" || action === "branchUnlessZero") {
    return [rs1, rs2, target((sign << 12) | (field(7, 7) << 11) | (field(30, 25) << 5) | (field(11, 8) << 1))];
  }
  switch (right) {
    case "zero":
      return [];
    case "rs2":
      return [rd, rs1, rs2];
    case "u":
      return [rd, hex(field(31, 12))];
    case "j":
      return [rd, target((sign << 20) | (field(19, 12) << 12) | (field(20, 20) << 11) | (field(30, 21) << 1))];
    case "s":
      return [rs2, `${((word >> 25) << 5) | field(11, 7)}(${rs1})`];
    case "i":
      if (action !== "compute") return [rd, `${word >> 20}(${rs1})`];
      return [rd, rs1, ["sll", "srl", "sra"].includes(aluOp) ? hex(field(24, 20)) : word >> 20];
  }
}
