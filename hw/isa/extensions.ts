/** The instruction sets that a core can have, the fullest first. */
export const ISAS = ["rv32imac", "rv32i", "rv32im", "rv32ia", "rv32ic", "rv32ima", "rv32imc", "rv32iac"] as const;

export interface Isa {
  readonly isa: (typeof ISAS)[number];
}

export type Extension = "i" | "m" | "a" | "c";

export function hasExtension({ isa }: Isa, extension: Extension): boolean {
  return isa.slice("rv32".length).includes(extension);
}
