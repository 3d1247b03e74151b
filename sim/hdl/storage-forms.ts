/** Registers and RAMs in the forms that FPGAs have. The Verilog export and the area estimate must agree on these. */
import type { Node, Ram, Register } from "./netlist.ts";

/** One reason for which a register takes a value. With `lane`, only that lane does. */
export interface Load {
  readonly enable: Node;
  readonly lane?: Node;
  readonly value: Node;
}

/** The loads of a register that otherwise holds, of which the first that applies wins. None if it never holds. */
export function loadsOf({ node, next }: Register): Load[] {
  const loads: Load[] = [];
  for (let rest = next; rest !== node;) {
    const { op, args } = rest;
    if (op !== "mux" && op !== "laneSet") return [];
    loads.push(op === "mux" ? { enable: args[0], value: args[1] } : { enable: args[3], lane: args[1], value: args[2] });
    rest = args[op === "mux" ? 2 : 0];
  }
  return loads;
}

/** If lanes are written or addressed apart, each has a memory of its own. Otherwise all fields share one: then 0. */
export function laneMemories({ read, write }: Ram): number {
  return Math.max(read.address.lanes, write.address.lanes, write.mask?.lanes ?? 0);
}

/** The bits of all of a node's lanes. */
export function totalWidth({ width, lanes }: Node): number {
  return width * Math.max(lanes, 1);
}
