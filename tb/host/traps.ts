import type { Config } from "../../hw/config.ts";
import { disassemble, identify } from "./disassemble.ts";
import type { Program } from "./elf.ts";
import type { HostEvent } from "./host.ts";
import { hexWord } from "./symbols.ts";

/** Names the cause of a trap, where it happened, and what to do about it. */
export function describeTrap(event: HostEvent, { symbols }: Program, { lanes }: Config): string {
  const [pc, word] = [Number(event.pc), Number(event.word)];
  const hart = Number(event.warp) * lanes + (event.mask & -event.mask).toString(2).length - 1;
  const symbol = symbols.describe(pc);
  const place = `on hart ${hart} at ${hexWord(pc)}${symbol ? ` (${symbol})` : ""}: ${disassemble(word, pc)}.`;
  const address = hexWord(Number(event.first));
  switch (event.cause) {
    case "misalignedLoad":
      return `misaligned load from ${address} ${place} Align the data to its size.`;
    case "misalignedStore":
      return `misaligned store to ${address} ${place} Align the data to its size.`;
    case "misalignedJump":
      return `jump to an address that is not a multiple of 4 ${place} Build with -march=rv32i.`;
    case "illegalInstruction":
      return `illegal instruction ${place} ${illegalInstructionHint(word)}`;
    default:
      return `${event.cause} ${place} Use semihosting or HTIF to reach the host.`;
  }
}

function illegalInstructionHint(word: number): string {
  if (word === 0) return "The program has probably run into memory that holds no code.";
  if (identify(word)) return "The only CSRs are mhartid and the cycle and instret counters, all read-only.";
  const extension = extensionOf(word);
  return `${extension ? `It belongs to the ${extension} extension. ` : ""}The core runs RV32I: build with -march=rv32i -mabi=ilp32.`;
}

function extensionOf(word: number): string | undefined {
  const opcode = word & 0x7f;
  if ((word & 3) !== 3) return "C";
  if (opcode === 0b0110011 && word >>> 25 === 1) return "M";
  if (opcode === 0b0101111) return "A";
  if ((word & 0x707f) === 0x100f) return "Zifencei";
  return [0x07, 0x27, 0x43, 0x47, 0x4b, 0x4f, 0x53].includes(opcode) ? "F or D" : undefined;
}
