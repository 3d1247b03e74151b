/** The views of a design, in the few words that the package offers. */
import { DEVICE_NAMES, type DeviceName } from "./area/devices.ts";
import { estimateArea, type Area } from "./area/estimate.ts";
import { elaborate, type Design, type Ports } from "./hdl/index.ts";
import type { SettingOf, ValueOf } from "./kernel/port-values.ts";
import { Simulator } from "./kernel/simulator.ts";
import { UsageError } from "./usage-error.ts";
import { openWaves } from "./vcd/waves.ts";
import { toVerilog } from "./verilog/export.ts";

/** It starts in the first cycle after reset, with all inputs 0. */
export interface Simulation<P extends Ports> {
  /** The outputs in the present cycle. */
  readonly out: ValueOf<P["outputs"]>;
  readonly cycle: number;
  /** Changes some inputs. They keep their values until set again. */
  set(inputs: SettingOf<P["inputs"]>): void;
  /** Makes clock edges. Throws in a cycle in which one of the design's assertions fails. */
  step(cycles?: number): void;
  /** Makes a clock edge with reset held. */
  reset(): void;
  /** What `m.count` has counted, by dotted name. */
  counters(): Record<string, number>;
  /** Ends the dump, if there is one. */
  close(): void;
}

export function simulate<P extends Ports>(design: Design<P>, { vcd }: { vcd?: string } = {}): Simulation<P> {
  const circuit = elaborate(design);
  let waves = vcd === undefined ? undefined : openWaves(circuit, { vcd });
  const simulator = new Simulator(circuit, { tracer: waves?.tracer });
  return {
    out: simulator.out,
    get cycle() {
      return simulator.cycle;
    },
    set: (inputs) => simulator.set(inputs),
    step: (cycles) => simulator.step(cycles),
    reset: () => simulator.reset(),
    counters: () => simulator.counters(),
    close() {
      simulator.endTrace();
      waves?.close();
      waves = undefined;
    },
  };
}

export function verilogOf<P extends Ports>(design: Design<P>): string {
  return toVerilog(elaborate(design)).text;
}

export function areaOf<P extends Ports>(
  design: Design<P>,
  { device = "cyclone4" }: { device?: DeviceName } = {},
): Area {
  if (!DEVICE_NAMES.includes(device))
    throw new UsageError(`device cannot be ${device}. It takes ${DEVICE_NAMES.join(", ")}.`);
  return estimateArea(elaborate(design), { device });
}
