/** Energy is a sum of terms, each a count times a coefficient. */
import { EVENTS } from "./gauges.ts";

/** Their coefficients are milliwatts, and their counts are cycles times the things that draw that power. */
export const STATIC_TERMS = ["elementLeakage", "ramBlockLeakage", "firstLane", "furtherLane", "idle"] as const;

/** The coefficient of an event is in picojoules. */
export const TERMS = [...EVENTS, ...STATIC_TERMS] as const;
export type Term = (typeof TERMS)[number];

export type Counts = Readonly<Record<Term, number>>;
export type Coefficients = Readonly<Record<Term | "megahertz", number>>;

export function byTerm<Value>(valueOf: (term: Term) => Value): Record<Term, Value> {
  return Object.fromEntries(TERMS.map((term) => [term, valueOf(term)])) as Record<Term, Value>;
}

export function picojoulesOf(counts: Counts, coefficients: Coefficients, terms: readonly Term[] = TERMS): number {
  const unitOf = (term: Term): number =>
    STATIC_TERMS.some((name) => name === term) ? 1000 / coefficients.megahertz : 1;
  return terms.reduce((sum, term) => sum + counts[term] * coefficients[term] * unitOf(term), 0);
}

export function milliwattsOf(picojoules: number, cycles: number, megahertz: number): number {
  return cycles === 0 ? 0 : (picojoules * megahertz) / (1000 * cycles);
}

/** They come from no silicon, and so serve only to compare designs and programs. */
export const DEFAULT_COEFFICIENTS: Coefficients = {
  megahertz: 50,
  logicToggle: 0.02,
  multiplierToggle: 0.3,
  registerToggle: 0.05,
  clockedBit: 0.02,
  ramReadBit: 0.1,
  ramWriteBit: 0.12,
  elementLeakage: 0.00005,
  ramBlockLeakage: 0.005,
  firstLane: 1,
  furtherLane: 0.05,
  idle: 0.3,
};
