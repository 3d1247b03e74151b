/** `npm run bench`: the kernel and Verilator side by side, on one design and the same programs. */
import { cpus } from "node:os";
import { DEFAULT_CONFIG } from "../../hw/config.ts";
import { readProgram } from "../host/elf.ts";
import { buildTestbed, runProgram, type RunOptions } from "../host/run.ts";
import { bundledProgram } from "../programs/bundled.ts";
import { grouped, table } from "../report/table.ts";

const ROUNDS = 5;
const MAX_CYCLES = 300_000;
const CONTESTANTS: Partial<RunOptions>[] = [{ engine: "wasm" }, { engine: "verilator" }, { check: true }];

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

const rows = [["core", "program", "cycles", "kernel", "Verilator", "ratio", "--check"]];
for (const lanes of [8, 32]) {
  const config = { ...DEFAULT_CONFIG, lanes };
  const circuits = CONTESTANTS.map(() => buildTestbed(config));
  const workloads = [
    { label: "dense", name: `acceptance/dense-${config.warps * lanes}` },
    { label: "mandelbrot", name: "workloads/mandelbrot" },
    { label: "sparse-matrix", name: "workloads/sparse-matrix" },
    { label: "bfs on one hart", name: "workloads/bfs", harts: 1 },
  ];
  const ratios = [];
  for (const { label, name, harts } of workloads) {
    const program = readProgram(bundledProgram(name));
    const seconds = CONTESTANTS.map((): number[] => []);
    const counts = new Set<number>();
    // The first round lets V8 optimise the kernel, and is not counted.
    for (let round = 0; round <= ROUNDS; round++) {
      for (const [index, options] of CONTESTANTS.entries()) {
        const result = await runProgram(program, {
          config,
          harts,
          maxCycles: MAX_CYCLES,
          build: () => circuits[index],
          ...options,
        });
        counts.add(result.cycles);
        if (round > 0) seconds[index].push(result.simSeconds);
      }
    }
    const [cycles, ...others] = counts;
    if (others.length > 0) throw new Error(`the engines disagree on the cycles of ${label}`);
    const [kernel, verilator, checked] = seconds.map(median);
    ratios.push(verilator / kernel);
    const rates = [cycles, cycles / kernel, cycles / verilator].map(grouped);
    rows.push([`8 x ${lanes}`, label, ...rates, (verilator / kernel).toFixed(2), `${(checked / kernel).toFixed(1)}x`]);
  }
  const mean = ratios.reduce((a, b) => a * b) ** (1 / ratios.length);
  rows.push([`8 x ${lanes}`, "geometric mean", "", "", "", mean.toFixed(2), ""]);
}
console.log(`Cycles per second, median of ${ROUNDS} alternating runs (${cpus()[0].model}, Node ${process.version})\n`);
console.log(table(rows, 2).join("\n"));
