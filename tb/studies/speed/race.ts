import { grouped } from "../../report/table.ts";
import { median } from "../means.ts";

const ROUNDS = 5;

export interface Timing {
  readonly cycles: number;
  readonly simSeconds: number;
}

/** The contestants' median times. They run in turn, after a round in which V8 optimises, and must agree on the cycles. */
export async function race(
  contestants: readonly (() => Timing | Promise<Timing>)[],
): Promise<{ cycles: number; seconds: number[] }> {
  const times = contestants.map((): number[] => []);
  const counts = new Set<number>();
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [index, run] of contestants.entries()) {
      const { cycles, simSeconds } = await run();
      counts.add(cycles);
      if (round > 0) times[index].push(simSeconds);
    }
  }
  const [cycles, ...others] = counts;
  if (others.length > 0) throw new Error(`the engines disagree on the cycles: ${[...counts].join(", ")}`);
  return { cycles, seconds: times.map(median) };
}

export const RACE_COLUMNS = ["cycles", "kernel, cycles/s", "Verilator", "ratio"];

export function raceCells(cycles: number, kernel: number, verilator: number): string[] {
  return [...[cycles, cycles / kernel, cycles / verilator].map(grouped), (verilator / kernel).toFixed(2)];
}
