import type { Config } from "../../hw/config.ts";
import type { Simulator } from "../../sim/kernel/simulator.ts";
import type { Lockstep } from "../model/lockstep.ts";
import { Ecalls } from "./ecalls.ts";
import type { Program } from "./elf.ts";
import { stopped, type Ending } from "./ending.ts";
import type { Files } from "./files.ts";
import { HangDetector } from "./hang-detector.ts";
import { Htif } from "./htif.ts";
import type { Layout } from "./layout.ts";
import { load } from "./loader.ts";
import { MemoryPort } from "./memory-port.ts";
import { PathCensus } from "./path-census.ts";
import { Semihosting, isSemihostingCall } from "./semihosting.ts";
import { systemCalls } from "./system-calls.ts";
import type { HostEvent, TestbedPorts } from "./testbed.ts";
import { describeTrap, type Trap } from "./traps.ts";
import { World } from "./world.ts";

export interface HostSetup {
  readonly program: Program;
  readonly config: Config;
  readonly harts: number;
  readonly layout: Layout;
  readonly files: Files;
  readonly tohost?: number;
  readonly fromhost?: number;
  readonly lockstep?: Lockstep;
}

const HTIF_POLL_CYCLES = 8192;

/** Plays the world around the core. It uses only the core's ports and the memory. */
export class Host {
  readonly census: PathCensus;
  private readonly world: World;
  private readonly semihosting: Semihosting;
  private readonly ecalls: Ecalls;
  private readonly htif: Htif | undefined;
  private readonly hangs: HangDetector;
  /** By hart, the results of calls that took cycles. The call has replayed meanwhile, and gets its result next time. */
  private readonly answers = new Map<number, number>();

  constructor(
    private readonly simulator: Simulator<TestbedPorts>,
    private readonly setup: HostSetup,
  ) {
    const { program, config, harts, layout, files, tohost, fromhost, lockstep } = setup;
    const tellModel = (address: number, bytes: Uint8Array): void => {
      if (lockstep) bytes.forEach((byte, offset) => lockstep.machine.store((address + offset) | 0, 1, byte));
    };
    const memory = new MemoryPort(simulator, config, layout.interleaved, () => this.endCycle(), tellModel);
    this.world = new World(simulator, memory, files, layout);
    const services = systemCalls(this.world);
    this.semihosting = new Semihosting(this.world);
    this.ecalls = new Ecalls(services);
    this.htif = tohost === undefined ? undefined : new Htif(this.world, services, tohost, fromhost);
    this.hangs = new HangDetector(simulator);
    this.census = new PathCensus(config, program.symbols, harts);
    load(this.world, program, harts);
    simulator.set({
      entry: program.entry,
      stack: layout.stack,
      interleavedStacks: layout.interleaved,
      harts,
      watch: { valid: tohost !== undefined, address: tohost },
    });
  }

  /** Runs up to cycle `until`, or to an earlier end. After an `AwaitingInput`, it can be called again. */
  runTo(until: number): Ending | undefined {
    const { simulator, hangs, htif } = this;
    for (;;) {
      const ending = this.mismatch() ?? this.serveHtif() ?? this.findDeadlock();
      if (ending || simulator.cycle >= until) return ending;

      const nextPoll = (Math.floor(simulator.cycle / HTIF_POLL_CYCLES) + 1) * HTIF_POLL_CYCLES;
      const isPaused = simulator.runUntilPaused(Math.min(until, nextPoll, hangs.nextSample) - simulator.cycle);
      const served = isPaused ? (this.mismatch() ?? this.serveCycle()) : undefined;
      if (served) return this.mismatch() ?? served;
      if (simulator.cycle === nextPoll) htif?.poll();
    }
  }

  private mismatch(): Ending | undefined {
    const reason = this.setup.lockstep?.mismatch;
    return reason === undefined ? undefined : stopped("mismatch", reason);
  }

  private serveHtif(isForced = false): Ending | undefined {
    if (!this.htif || !(isForced || this.htif.isDue)) return undefined;
    const ending = this.htif.serve();
    this.hangs.forget();
    return this.mismatch() ?? ending;
  }

  private findDeadlock(): Ending | undefined {
    const isEmpty = this.census.liveThreads === 0;
    if (!isEmpty && !(this.simulator.cycle >= this.hangs.nextSample && this.hangs.isHung())) return undefined;
    // The program may be waiting for an answer to half a request.
    if (this.htif?.isPending) {
      const ending = this.serveHtif(true);
      if (ending || !isEmpty) return ending;
    }
    const reason = isEmpty
      ? "every thread has stopped, at wfi or a jump to itself, and none asked to exit."
      : "the core and its memory have come back to an earlier state, so the program can never end.";
    return stopped("deadlock", reason);
  }

  /** Serves a cycle in which the core needs the host. */
  private serveCycle(): Ending | undefined {
    const { simulator } = this;
    const [event, cycle] = [simulator.out.hostEvent, simulator.cycle];
    const hart = Number(event.warp) * this.setup.config.lanes + (event.mask & -event.mask).toString(2).length - 1;
    const reply = event.valid ? (this.answers.get(hart) ?? this.replyTo(event, hart)) : undefined;
    if (typeof reply === "object" && (reply.status !== "exited" || simulator.cycle > cycle)) return reply;
    if (simulator.cycle > cycle) {
      if (typeof reply === "number") this.answers.set(hart, reply);
      return undefined;
    }

    if (reply !== undefined) {
      const value = typeof reply === "number" ? reply : 0;
      simulator.set({ hostReply: { valid: reply !== "declined", value, declines: reply === "declined" } });
      this.answers.delete(hart);
    }
    this.endCycle();
    if (reply !== undefined) simulator.set({ hostReply: { valid: false, declines: false } });
    return typeof reply === "object" ? reply : undefined;
  }

  /** Notes what the core shows only once, and makes a clock edge. A call that is not answered comes again. */
  private endCycle(): void {
    const { hostEvent, storing } = this.simulator.out;
    if (hostEvent.valid && hostEvent.cause === "parked") this.census.note(hostEvent, "parked");
    if (storing.valid)
      this.htif?.note(
        storing.strobes.flatMap((bytes, word) => (bytes === 0n ? [] : [Number(storing.address) + 4 * word])),
      );
    this.simulator.step();
  }

  private replyTo(event: HostEvent, hart: number): number | Ending | "declined" | undefined {
    const { cause } = event;
    const [pc, first, second] = [event.pc, event.first, event.second].map(Number);
    if (cause === "parked" || cause === "halted") return undefined;
    if (cause === "ebreak" && isSemihostingCall(this.world, pc)) {
      const result = this.semihosting.call(first, second);
      this.hangs.forget();
      return result;
    }
    if (cause === "ecall") {
      const result = this.ecalls.offer(hart, first, Number(event.register), second);
      this.hangs.forget();
      return typeof result === "object" && "unknown" in result
        ? this.unhandled({ cause, hart, pc, value: result.unknown })
        : result;
    }
    return event.hasHandler ? "declined" : this.unhandled({ cause, hart, pc, value: first });
  }

  private unhandled(trap: Omit<Trap, "word">): Ending {
    const { program, config, lockstep } = this.setup;
    lockstep?.confirmTrap(trap.hart, trap.pc, trap.cause);
    return stopped("trap", describeTrap({ ...trap, word: this.world.readCode(trap.pc) }, program.symbols, config));
  }
}
