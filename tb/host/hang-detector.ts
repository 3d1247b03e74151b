import type { Scope } from "../../sim/hdl/netlist.ts";
import type { Simulator } from "../../sim/kernel/simulator.ts";
import type { TestbedPorts } from "./testbed.ts";

/**
 * Proves that a run will never end: the core and the memory are in exactly a state that they were in before.
 *
 * It compares each sample with a kept one, which it replaces at ever longer intervals (Brent's cycle search). The cycle
 * and instret counters never repeat and are left out, which is sound as long as the program does not read them.
 */
export class HangDetector {
  private kept: { core: Uint8Array; counterReads: number; memory?: Uint8Array } | undefined;
  private age = 0;
  private lifetime = 1;

  constructor(private readonly simulator: Simulator<TestbedPorts>) {}

  /** The host did something, so what came before proves nothing. */
  forget(): void {
    this.kept = undefined;
    this.lifetime = 1;
  }

  /** Call this at equal intervals. */
  isHung(): boolean {
    const { simulator, kept } = this;
    const core = simulator.snapshot((scope: Scope) => scope.blockName === "counters");
    const counterReads = simulator.counters()["testbed.core.csrs.counterReads"];
    if (kept?.counterReads === counterReads && Buffer.compare(kept.core, core) === 0) {
      // Memory is large, so it is only looked at once the core repeats.
      const memory = simulator.memory.snapshot();
      if (kept.memory && Buffer.compare(kept.memory, memory) === 0) return true;
      kept.memory = memory;
      this.age = 0;
    } else if (!kept || ++this.age >= this.lifetime) {
      this.kept = { core, counterReads };
      this.age = 0;
      this.lifetime *= 2;
    }
    return false;
  }
}
