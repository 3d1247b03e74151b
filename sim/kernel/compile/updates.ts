/** What happens at a clock edge, in the kernel's terms. */
import { isConstant, type Expr, type Expressions } from "./expressions.ts";
import type { Lowerer } from "./lower.ts";
import type { Format, Storage } from "./storage.ts";
import type { Term } from "./terms.ts";

export interface Write {
  readonly storage: Storage;
  /** How much is stored. */
  readonly format: Format;
  readonly value: Term;
  /** Bytes into the storage. With a vector of offsets, each of `lanes` lanes is stored alone. */
  readonly offset?: Term;
  readonly lanes?: number;
  /** The offset is an address in main memory. */
  readonly paged?: boolean;
  /** A condition on this write alone. */
  readonly guard?: Term;
}

/** Writes that happen together. Without an enable, they are made whenever something that they depend on changed. */
export interface Update {
  readonly enable: Term | undefined;
  readonly writes: readonly Write[];
  /** It copies values for the trace, ahead of the edge. */
  readonly isForTrace?: boolean;
}

/** A write of the whole of a storage that holds `lanes` lanes. */
export function wholeWrite(lower: Lowerer, storage: Storage, lanes: number, expr: Expr): Write {
  const isMask = lanes > 0 && storage.type !== "v128";
  return { storage, format: storage, value: isMask ? lower.mask(expr, lanes) : lower.as(expr, storage.type) };
}

export function termsOf({ value, offset, guard }: Write): Term[] {
  return [value, offset, guard].filter((term) => term !== undefined);
}

/** Bounds the recursion on long chains of multiplexers. */
const MAX_GATE_DEPTH = 64;

/** Splits a register's next value into when it is loaded and with what, so that holding costs nothing. */
export function splitEnable(e: Expressions, next: Expr, held: Expr): { enable: Expr; data: Expr } {
  const known = new Map<Expr, { enable: Expr; data: Expr }>();
  const split = (expr: Expr, depth: number): { enable: Expr; data: Expr } => {
    if (expr.op !== "mux" || expr.args[0].lanes > 0 || depth === MAX_GATE_DEPTH) {
      return { enable: e.constant(expr === held ? 0 : 1, 1), data: expr };
    }
    let result = known.get(expr);
    if (!result) {
      const [select, ...arms] = expr.args;
      const [a, b] = arms.map((arm) => split(arm, depth + 1));
      const data = isConstant(a.enable, 0n)
        ? b.data
        : isConstant(b.enable, 0n)
          ? a.data
          : e.mux(select, a.data, b.data);
      result = { enable: a.enable === b.enable ? a.enable : e.gateMux(select, a.enable, b.enable), data };
      known.set(expr, result);
    }
    return result;
  };
  return split(next, 0);
}
