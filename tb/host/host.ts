import type { Config } from "../../hw/config.ts";
import type { ValueOf } from "../../sim/kernel/port-values.ts";
import type { Simulator } from "../../sim/kernel/simulator.ts";
import type { Program } from "./elf.ts";
import { stopped, type Ending } from "./ending.ts";
import { HangDetector } from "./hang-detector.ts";
import { Htif } from "./htif.ts";
import { load } from "./loader.ts";
import { isSemihostingCall, semihost, type Output } from "./semihosting.ts";
import type { TestbedPorts } from "./testbed.ts";
import { describeTrap } from "./traps.ts";

export type HostEvent = ValueOf<TestbedPorts["outputs"]>["hostEvent"];

/** Where some threads were when the run ended. */
export interface PathReport {
  readonly warp: number;
  readonly pc: number;
  readonly symbol: string | undefined;
  /** In binary, lane 0 on the right. */
  readonly mask: string;
  /** `running` is the path that its warp was following, `waiting` one behind it; `parked` threads have stopped. */
  readonly state: "running" | "waiting" | "parked";
}

/** Slow checks are made this often. The number has many divisors, so that short loops look the same each time. */
export const POLL_CYCLES = 5040;
/** Reporting a path takes one trip through the pipeline, which is far shorter than this. */
const MAX_CYCLES_PER_PATH = 256;

/** Plays the world around the core. It uses only the core's ports and the memory. */
export class Host {
  private readonly htif: Htif | undefined;
  private readonly hangs: HangDetector;
  private readonly paths: PathReport[] = [];
  private liveThreads: number;

  constructor(
    private readonly simulator: Simulator<TestbedPorts>,
    private readonly program: Program,
    private readonly config: Config,
    harts: number,
    private readonly output: Output,
  ) {
    const tohost = program.symbols.addressOf("tohost");
    this.htif = tohost === undefined ? undefined : new Htif(simulator.memory, tohost);
    this.hangs = new HangDetector(simulator);
    this.liveThreads = harts;
    load(simulator.memory, program, harts);
    simulator.set({
      entry: program.entry,
      harts,
      watch: { valid: tohost !== undefined, address: this.htif?.upperHalf },
    });
  }

  /** Runs up to cycle `until`, or to an earlier end. */
  runTo(until: number): Ending | undefined {
    const { simulator } = this;
    while (simulator.cycle < until) {
      const nextPoll = (Math.floor(simulator.cycle / POLL_CYCLES) + 1) * POLL_CYCLES;
      let ending = simulator.runUntilPaused(Math.min(until, nextPoll) - simulator.cycle)
        ? this.serveCycle()
        : undefined;
      if (simulator.cycle === nextPoll) ending ??= this.poll();
      if (ending) return ending;
    }
    return undefined;
  }

  /** Halts the core, which makes it report each path that is left. Nothing can run afterwards. */
  collectPaths(): PathReport[] {
    const { simulator } = this;
    const following = new Set<bigint>();
    // The instruction past the execute stage was not halted, and still takes its course.
    simulator.set({ halt: true });
    while (this.liveThreads > 0 && simulator.runUntilPaused(MAX_CYCLES_PER_PATH + 16 * this.config.warps)) {
      const event = simulator.out.hostEvent;
      if (event.valid && event.cause === "parked") this.notePath(event, "parked");
      if (event.valid && event.cause === "halted") {
        this.notePath(event, following.has(event.warp) ? "waiting" : "running");
        following.add(event.warp);
      }
      simulator.step();
    }
    return this.paths.toSorted(
      (a, b) => a.warp - b.warp || Number(a.state === "parked") - Number(b.state === "parked"),
    );
  }

  private poll(): Ending | undefined {
    const ending = this.htif?.poll();
    if (ending || !this.hangs.isHung()) return ending;
    return stopped(
      "deadlock",
      "the core and its memory have come back to an earlier state, so the program can never end.",
    );
  }

  /** Ends a cycle in which the core needs the host. */
  private serveCycle(): Ending | undefined {
    const { simulator, htif } = this;
    const event = simulator.out.hostEvent;
    if (event.valid) return this.serveEvent(event);
    const { strobes } = simulator.out.store;
    simulator.step();
    return htif && strobes[(htif.upperHalf >>> 2) % strobes.length] !== 0n ? htif.serve() : undefined;
  }

  private serveEvent(event: HostEvent): Ending | undefined {
    const { simulator } = this;
    if (event.cause === "parked") {
      this.notePath(event, "parked");
      simulator.step();
      if (this.liveThreads > 0) return undefined;
      return (
        this.htif?.serve() ??
        stopped("deadlock", "every thread has stopped, at wfi or a jump to itself, and none asked to exit.")
      );
    }
    if (event.cause !== "ebreak" || !isSemihostingCall(simulator.memory, Number(event.pc))) {
      return stopped("trap", describeTrap(event, this.program, this.config));
    }
    const result = semihost(simulator.memory, this.output, Number(event.first), Number(event.second));
    this.hangs.forget();
    simulator.set({ hostReply: { valid: true, value: typeof result === "number" ? result : 0 } });
    simulator.step();
    simulator.set({ hostReply: { valid: false } });
    return typeof result === "number" ? undefined : result;
  }

  private notePath(event: HostEvent, state: PathReport["state"]): void {
    const pc = Number(event.pc);
    const mask = event.mask.toString(2).padStart(this.config.lanes, "0");
    this.paths.push({ warp: Number(event.warp), pc, symbol: this.program.symbols.describe(pc), mask, state });
    this.liveThreads -= mask.replaceAll("0", "").length;
  }
}
