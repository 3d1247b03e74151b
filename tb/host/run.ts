import { setImmediate } from "node:timers/promises";
import type { Config } from "../../hw/config.ts";
import { elaborate } from "../../sim/hdl/index.ts";
import { MemoryLimitError } from "../../sim/kernel/main-memory.ts";
import { AssertionFailure, type EngineName, type Simulator } from "../../sim/kernel/simulator.ts";
import { openWaves, type WaveFiles, type WaveOptions } from "../../sim/vcd/waves.ts";
import { coreView } from "../report/core-view.ts";
import type { Program } from "./elf.ts";
import { stopped, type Ending } from "./ending.ts";
import { Host, type PathReport } from "./host.ts";
import { planLaunch, type Launch } from "./loader.ts";
import type { Output } from "./semihosting.ts";
import { simulateTestbed, testbed, type TestbedPorts } from "./testbed.ts";

export interface RunOptions {
  readonly config: Config;
  readonly harts?: number;
  readonly maxCycles?: number;
  readonly engine?: EngineName;
  readonly waves?: WaveOptions;
  readonly output?: Output;
  /** Called many times a second. */
  readonly onProgress?: (cycle: number) => void;
  /** Ends the run early, with its waves intact. */
  readonly signal?: AbortSignal;
}

export interface RunResult extends Ending, Launch {
  readonly schema: 1;
  readonly program: string;
  readonly config: Config;
  readonly engine: EngineName;
  readonly cycles: number;
  /** Issues that completed for at least one lane, replays included. */
  readonly warpInstructions: number;
  readonly threadInstructions: number;
  readonly simdEfficiency: number;
  /** Issues that left some lanes to be issued again. */
  readonly replays: number;
  /** Issues that counted for no lane, having been fetched by a wrong prediction. */
  readonly wrongPathIssues: number;
  readonly buildSeconds: number;
  readonly simSeconds: number;
  /** Unless the program exited or trapped. */
  readonly paths?: readonly PathReport[];
  readonly waves?: WaveFiles;
}

/** Signals and progress are attended to about this often. */
const BREATH_MILLISECONDS = 40;

/** Builds a core and runs a program on it. */
export async function runProgram(program: Program, options: RunOptions): Promise<RunResult> {
  const { config, engine = "wasm", output = () => undefined } = options;
  const launch = planLaunch(program, config, options.harts);

  const buildStart = performance.now();
  const circuit = elaborate(testbed(config));
  const waves = options.waves && openWaves(circuit, options.waves, coreView(program, config));
  const simulator = simulateTestbed(circuit, engine, waves?.tracer);
  const host = new Host(simulator, program, config, launch.harts, output);

  const simStart = performance.now();
  let ending: Ending;
  let files: WaveFiles | undefined;
  try {
    ending = await runToEnd(host, simulator, options);
    simulator.endTrace();
  } finally {
    files = waves?.close();
  }
  const simSeconds = (performance.now() - simStart) / 1000;
  return {
    schema: 1,
    program: program.path,
    ...ending,
    config,
    engine,
    ...launch,
    ...statisticsOf(simulator, config),
    buildSeconds: (simStart - buildStart) / 1000,
    simSeconds,
    paths: ending.status === "exited" || ending.status === "trap" ? undefined : host.collectPaths(),
    waves: files,
  };
}

async function runToEnd(host: Host, simulator: Simulator<TestbedPorts>, options: RunOptions): Promise<Ending> {
  const { maxCycles = Infinity, onProgress, signal } = options;
  try {
    for (let stride = 64; ;) {
      const start = performance.now();
      const ending = host.runTo(Math.min(maxCycles, simulator.cycle + stride));
      if (ending) return ending;
      if (simulator.cycle >= maxCycles)
        return stopped("cycle-limit", "the program has not ended. Raise --max-cycles to let it go on.");
      stride = performance.now() - start < BREATH_MILLISECONDS ? 2 * stride : Math.ceil(stride / 2);
      onProgress?.(simulator.cycle);
      await setImmediate();
      if (signal?.aborted) return stopped("interrupted", "the run was stopped by a signal.");
    }
  } catch (error) {
    if (error instanceof AssertionFailure) return stopped("trap", `${error.message}.`);
    if (error instanceof MemoryLimitError) return stopped("trap", `${error.message}. Look for a stray pointer.`);
    throw error;
  }
}

type Statistics = Pick<
  RunResult,
  "cycles" | "warpInstructions" | "threadInstructions" | "simdEfficiency" | "replays" | "wrongPathIssues"
>;

function statisticsOf(simulator: Simulator<TestbedPorts>, { lanes }: Config): Statistics {
  const counters = simulator.counters();
  const [warpInstructions, threadInstructions, replays, wrongPathIssues] = [
    "warpInstructions",
    "threadInstructions",
    "replays",
    "wrongPathIssues",
  ].map((name) => counters[`testbed.core.commit.${name}`]);
  const simdEfficiency = warpInstructions === 0 ? 0 : threadInstructions / (warpInstructions * lanes);
  return { cycles: simulator.cycle, warpInstructions, threadInstructions, simdEfficiency, replays, wrongPathIssues };
}
