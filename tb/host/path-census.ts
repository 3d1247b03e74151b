import type { Config } from "../../hw/config.ts";
import type { Simulator } from "../../sim/kernel/simulator.ts";
import type { Symbols } from "./symbols.ts";
import type { HostEvent, TestbedPorts } from "./testbed.ts";

/** Where some threads were when the run ended. */
export interface PathReport {
  readonly warp: number;
  readonly pc: number;
  readonly symbol: string | undefined;
  /** In binary, lane 0 on the right. */
  readonly mask: string;
  /**
   * `running` is the path that its warp was following, and `waiting` one behind it. In a deadlock they are `spinning`,
   * and `starved` if the warp never gives them a turn. `parked` threads have stopped.
   */
  readonly state: "running" | "waiting" | "spinning" | "starved" | "parked";
}

/** Reporting a path takes one trip through the pipeline, which is far shorter than this. */
const MAX_CYCLES_PER_PATH = 1024;

/** Keeps track of the threads that have stopped, and finds the others at the end. */
export class PathCensus {
  private readonly paths: PathReport[] = [];

  constructor(
    private readonly config: Config,
    private readonly symbols: Symbols,
    public liveThreads: number,
  ) {}

  note(event: HostEvent, state: PathReport["state"]): void {
    const pc = Number(event.pc);
    const mask = event.mask.toString(2).padStart(this.config.lanes, "0");
    this.paths.push({ warp: Number(event.warp), pc, symbol: this.symbols.describe(pc), mask, state });
    this.liveThreads -= mask.replaceAll("0", "").length;
  }

  /** Halts the core, which makes it report each path that is left. Nothing can run afterwards. */
  collect(simulator: Simulator<TestbedPorts>, isDeadlock: boolean): PathReport[] {
    const behind = this.config.progress === "none" ? "starved" : "spinning";
    const [first, later] = isDeadlock ? (["spinning", behind] as const) : (["running", "waiting"] as const);
    const following = new Set<bigint>();
    // The instruction past the execute stage was not halted, and still takes its course.
    simulator.set({ halt: true });
    while (this.liveThreads > 0 && simulator.runUntilPaused(MAX_CYCLES_PER_PATH + 64 * this.config.warps)) {
      const event = simulator.out.hostEvent;
      if (event.valid && event.cause === "parked") this.note(event, "parked");
      if (event.valid && event.cause === "halted") {
        this.note(event, following.has(event.warp) ? later : first);
        following.add(event.warp);
      }
      simulator.step();
    }
    return this.paths.toSorted(
      (a, b) => a.warp - b.warp || Number(a.state === "parked") - Number(b.state === "parked"),
    );
  }
}
