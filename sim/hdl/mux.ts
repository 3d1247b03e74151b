import { operandNode, type Bits } from "./bits.ts";
import { operatorNode } from "./nodes.ts";
import { combine } from "./structure.ts";
import type { Driver, Signal } from "./types.ts";

/** `select ? ifTrue : ifFalse`, for bits, enums, records and lanes. One side may be a literal. */
export function mux<S extends Signal>(select: Bits, ifTrue: S, ifFalse: NoInfer<S | Driver<S>>): S;
export function mux<S extends Signal>(select: Bits, ifTrue: NoInfer<Driver<S>>, ifFalse: S): S;
export function mux(select: Bits, ifTrue: unknown, ifFalse: unknown): Signal {
  const condition = operandNode(select, 1, "a condition");
  return combine(ifTrue, ifFalse, (a, b) => operatorNode("mux", a.width, [condition, a, b]));
}

/** The value of the first case whose condition holds, like a chain of `else if`. */
export function firstOf<S extends Signal>(cases: readonly (readonly [Bits, NoInfer<S>])[], otherwise: S): S {
  return cases.reduceRight((rest, [condition, value]) => mux(condition, value, rest), otherwise);
}
