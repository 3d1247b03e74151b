import type { Config } from "../../hw/config.ts";
import { elaborate, type Design, type Ports } from "../../sim/hdl/index.ts";
import type { EngineName } from "../../sim/kernel/engine.ts";
import { Simulator } from "../../sim/kernel/simulator.ts";
import { Random } from "../../sim/random.ts";
import { openWaves, type WaveFiles, type WaveOptions, type Waves } from "../../sim/vcd/waves.ts";

/** A self-checking testbench for one block. It fails by throwing from `node:assert`. */
export interface BlockBench {
  readonly summary: string;
  /** Returns a few words on what was checked. */
  run(run: BlockRun): string;
}

/** One run of a block's testbench. */
export class BlockRun {
  readonly random: Random;
  private simulator: { readonly cycle: number; endTrace(): void } | undefined;
  private waves: Waves | undefined;

  constructor(
    readonly config: Config,
    seed: number,
    private readonly engine?: EngineName,
    private readonly waveOptions?: WaveOptions,
  ) {
    this.random = new Random(seed);
  }

  get cycles(): number {
    return this.simulator?.cycle ?? 0;
  }

  /** A bench calls this once. */
  simulate<P extends Ports>(design: Design<P>): Simulator<P> {
    const circuit = elaborate(design);
    this.waves = this.waveOptions && openWaves(circuit, this.waveOptions);
    const simulator = new Simulator(circuit, { engine: this.engine, tracer: this.waves?.tracer });
    this.simulator = simulator;
    return simulator;
  }

  finish(): WaveFiles | undefined {
    this.simulator?.endTrace();
    return this.waves?.close();
  }
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}

/** The mask of the lanes, among `count`, for which `isSet` holds. */
export function maskOf(count: number, isSet: (lane: number) => boolean): bigint {
  return range(count).reduce((mask, lane) => (isSet(lane) ? mask | (1n << BigInt(lane)) : mask), 0n);
}

export function has(mask: bigint, lane: number): boolean {
  return ((mask >> BigInt(lane)) & 1n) === 1n;
}

export function lanesIn(mask: bigint, count: number): number[] {
  return range(count).filter((lane) => has(mask, lane));
}
