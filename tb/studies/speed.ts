/** `npm run bench`: how many cycles a second each engine simulates. */
import { cpus } from "node:os";
import { benchmark } from "@thi.ng/bench";
import { DEFAULT_CONFIG, type Config } from "../../hw/config.ts";
import { elaborate } from "../../sim/hdl/index.ts";
import { ENGINE_NAMES, type EngineName } from "../../sim/kernel/engine.ts";
import { readProgram } from "../host/elf.ts";
import { Files } from "../host/files.ts";
import { Host } from "../host/host.ts";
import { Input } from "../host/input.ts";
import { layoutOf } from "../host/loader.ts";
import { simulateTestbed, testbed } from "../host/testbed.ts";
import { bundledProgram } from "../programs/bundled.ts";
import { grouped, table } from "../report/table.ts";

/** Each sample is this many cycles of one long run. */
const SAMPLE_CYCLES: Record<EngineName, number> = { wasm: 100_000, verilator: 50_000, interpreter: 300 };

function cyclesPerSecond(config: Config, engine: EngineName): number {
  const harts = config.warps * config.lanes;
  const simulator = simulateTestbed(elaborate(testbed(config)), engine);
  const program = readProgram(bundledProgram(`acceptance/dense-${harts}`));
  const files = new Files(undefined, new Input(), () => undefined);
  const host = new Host(simulator, { program, config, harts, layout: layoutOf(program, config, harts, []), files });
  const sample = (): void => {
    if (host.runTo(simulator.cycle + SAMPLE_CYCLES[engine]))
      throw new Error("the program ended before the last sample");
  };
  const { median } = benchmark(sample, { warmup: 6, iter: 11, size: 1, output: false });
  return SAMPLE_CYCLES[engine] / (median / 1000);
}

const rows = [8, 32].map((lanes) => {
  const config = { ...DEFAULT_CONFIG, lanes };
  return [`${config.warps} x ${lanes}`, ...ENGINE_NAMES.map((engine) => grouped(cyclesPerSecond(config, engine)))];
});
console.log(`Cycles per second on dense.c, median of 11 samples (${cpus()[0].model}, Node ${process.version})\n`);
console.log(table([["core", ...ENGINE_NAMES], ...rows], 1).join("\n"));
