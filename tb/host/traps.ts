import type { Config } from "../../hw/config.ts";
import { decode, lengthOf } from "../model/decode.ts";
import { implementsExtension } from "../model/csrs.ts";
import type { CAUSES } from "../model/machine.ts";
import { disassemble } from "./disassemble.ts";
import { hexWord, type Symbols } from "./symbols.ts";

export interface Trap {
  readonly cause: keyof typeof CAUSES;
  readonly hart: number;
  readonly pc: number;
  /** As it stands in memory. */
  readonly word: number;
  /** The address of an access, or the number of a service. */
  readonly value: number;
}

/** Names the cause of a trap that has no handler, where it happened, and what to do about it. */
export function describeTrap({ cause, hart, pc, word, value }: Trap, symbols: Symbols, config: Config): string {
  const place = `on hart ${hart} at ${symbols.placeOf(pc)}: ${disassemble(word, pc)}.`;
  const alignment = `Align the data to its size${decode(word).extension === "a" ? "" : ", or use --misaligned split"}.`;
  switch (cause) {
    case "misalignedLoad":
      return `misaligned load from ${hexWord(value)} ${place} ${alignment}`;
    case "misalignedStore":
      return `misaligned store to ${hexWord(value)} ${place} ${alignment}`;
    case "misalignedJump":
      return `jump to an address that is not a multiple of 4 ${place} That needs the C extension: use --isa ${config.isa}c.`;
    case "illegalInstruction":
      return `illegal instruction ${place} ${illegalInstructionHint(word, config)}`;
    case "ebreak":
      return `ebreak ${place} It is no semihosting call, and the program has set no trap handler.`;
    case "ecall":
      return `ecall ${place} The host has no service ${value} (the number in a7), and the program has set no trap handler.`;
  }
}

function illegalInstructionHint(word: number, config: Config): string {
  if ((word & 0xffff) === 0) return "The program has probably run into memory that holds no code.";
  const { kind, extension } = decode(word);
  const rebuild = `build with -march=${config.isa} -mabi=ilp32`;
  const named = extension.charAt(0).toUpperCase() + extension.slice(1);
  if (kind === "illegal") {
    const isArithmetic = lengthOf(word) === 4 && [0x13, 0x33].includes(word & 0x7f);
    if (extension) return `It belongs to the ${named} extension, which the core lacks: ${rebuild}.`;
    return `The core does not have it${isArithmetic ? "; it may be of the B extension" : ""}: ${rebuild}.`;
  }
  if (!implementsExtension(config, extension))
    return `It belongs to the ${named} extension: use --isa rv32imac, or ${rebuild}.`;
  if (config.traps === "none")
    return "Only mhartid and the counters can be read with --traps none: use --traps machine.";
  return "The core has no such CSR, or it is read-only.";
}
