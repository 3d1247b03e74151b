import type { MainMemory } from "../../sim/kernel/main-memory.ts";
import { exited, stopped, type Ending } from "./ending.ts";
import { hexWord } from "./symbols.ts";

/**
 * The host-target interface of Spike and riscv-tests: a program asks for something by writing the 64-bit word `tohost`.
 * RV32 writes it in halves, so a request is complete when the upper half is written. Some programs write only the
 * lower half; polling finds those.
 */
export class Htif {
  private wasPending = false;

  constructor(
    private readonly memory: MainMemory,
    private readonly tohost: number,
  ) {}

  get upperHalf(): number {
    return (this.tohost + 4) >>> 0;
  }

  /** Serves a request that was already there at the last poll. */
  poll(): Ending | undefined {
    const isDue = this.wasPending;
    this.wasPending = this.memory.readWord(this.tohost) !== 0;
    return isDue ? this.serve() : undefined;
  }

  serve(): Ending | undefined {
    const [low, high] = [this.tohost, this.upperHalf].map((address) => this.memory.readWord(address));
    if (low === 0) return undefined;
    if (high === 0 && low % 2 === 1) return exited(low >>> 1);
    return stopped("trap", `the HTIF request ${hexWord(high)}${hexWord(low).slice(2)} is not supported; only exit is.`);
  }
}
