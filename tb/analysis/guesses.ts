/** What a binary does not say, judged from the instructions that follow an address. */
import type { Code } from "./code.ts";
import { reach } from "./graph.ts";
import { Register, type Decoded } from "./step.ts";

const LOOK_AHEAD = 64;

function onward({ flow, next, target }: Decoded): number[] {
  if (flow === "next") return [next];
  if (target === undefined) return [];
  return flow === "branch" ? [next, target] : flow === "jump" ? [target] : [];
}

/**
 * A call overwrites `ra`. If the code after it saves or returns through `ra` without loading it first, that code is
 * the next function, and the compiler knew that the call does not return.
 */
export function isLastOfFunction(code: Code, call: Decoded): boolean {
  if (call.instruction.rd !== Register.ra) return false;
  let usesLink = false;
  const follow = (pc: number): number[] => {
    const decoded = code.at(pc);
    if (!decoded) return [];
    const { kind, rd, rs1, rs2 } = decoded.instruction;
    usesLink ||= (kind === "store" && rs2 === Register.ra) || (decoded.flow === "return" && rs1 === Register.ra);
    if (rd === Register.ra || kind === "ecall" || kind === "ebreak") return [];
    // With -msave-restore, a routine called through t0 saves `ra`.
    return decoded.flow === "call" && decoded.target !== undefined ? [decoded.target] : onward(decoded);
  };
  reach([call.next], follow, LOOK_AHEAD);
  return usesLink;
}

/** Tells code from data and padding: it decodes, stays in the code, and never lands inside a known instruction. */
export function looksLikeCode(code: Code, start: number, isInsideKnown: (address: number) => boolean): boolean {
  let isPlausible = true;
  const follow = (pc: number): number[] => {
    const decoded = isPlausible && code.holds(pc) && !isInsideKnown(pc) ? code.at(pc) : undefined;
    if (!decoded || decoded.instruction.kind === "illegal") {
      isPlausible = false;
      return [];
    }
    // A branch to zeros is a check that ends in `c.unimp`.
    return onward(decoded).filter((next) => decoded.flow !== "branch" || code.read(next, 2) !== 0);
  };
  const first = code.at(start)?.instruction;
  const isPadding = first?.kind === "immediate" && first.rd === Register.zero && first.name === "addi";
  if (isPadding) return false;
  reach([start], follow, LOOK_AHEAD);
  return isPlausible;
}
