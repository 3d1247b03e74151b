import { mux, type Bits, type LaneVector, type Signal } from "../../sim/hdl/index.ts";

/** Lane i takes lane i + amount (`down`) or i - amount (`up`), going round. One rank of multiplexers per amount bit. */
export function rotate<S extends Signal>(vector: LaneVector<S>, direction: "down" | "up", amount: Bits): LaneVector<S> {
  const { count } = vector;
  let rotated = vector;
  for (let bit = 0; bit < amount.width; bit++) {
    const step = direction === "down" ? 2 ** bit : count - 2 ** bit;
    const moved = rotated.shuffle(count, (lane) => (lane + step) % count);
    rotated = mux(amount.bit(bit), moved, rotated);
  }
  return rotated;
}
