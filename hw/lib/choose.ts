import { mux, type Bits, type Signal } from "../../sim/hdl/index.ts";

/** `choices[index]`, for signals that may have lanes of their own. Their number is a power of two. */
export function choose<S extends Signal>(index: Bits, choices: readonly S[]): S {
  if (choices.length === 1) return choices[0];
  const [half, top] = [choices.length / 2, index.width - 1];
  const rest = index.truncate(top);
  return mux(index.bit(top), choose(rest, choices.slice(half)), choose(rest, choices.slice(0, half)));
}
