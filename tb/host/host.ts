import type { Config } from "../../hw/config.ts";
import type { Simulator } from "../../sim/kernel/simulator.ts";
import type { Lockstep } from "../model/lockstep.ts";
import { Ecalls } from "./ecalls.ts";
import type { Program } from "./elf.ts";
import { stopped, type Ending } from "./ending.ts";
import type { Files } from "./files.ts";
import { HangDetector } from "./hang-detector.ts";
import { Htif } from "./htif.ts";
import { load, type Layout } from "./loader.ts";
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
  private isHtifDue = false;

  constructor(
    private readonly simulator: Simulator<TestbedPorts>,
    private readonly setup: HostSetup,
  ) {
    const { program, config, harts, layout, files, tohost, fromhost, lockstep } = setup;
    this.world = new World(simulator, files, layout, (address, bytes) => {
      if (lockstep) bytes.forEach((byte, offset) => lockstep.machine.store((address + offset) | 0, 1, byte));
    });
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
      if (simulator.cycle === nextPoll && htif?.isOverdue()) this.isHtifDue = true;
    }
  }

  private mismatch(): Ending | undefined {
    const reason = this.setup.lockstep?.mismatch;
    return reason === undefined ? undefined : stopped("mismatch", reason);
  }

  private serveHtif(): Ending | undefined {
    if (!this.isHtifDue) return undefined;
    const ending = this.htif?.serve();
    this.isHtifDue = false;
    this.hangs.forget();
    return ending;
  }

  private findDeadlock(): Ending | undefined {
    const isEmpty = this.census.liveThreads === 0;
    if (!isEmpty && !(this.simulator.cycle >= this.hangs.nextSample && this.hangs.isHung())) return undefined;
    // The program may be waiting for an answer to half a request.
    if (this.htif?.isPending()) {
      this.isHtifDue = true;
      const ending = this.serveHtif();
      if (ending || !isEmpty) return ending;
    }
    const reason = isEmpty
      ? "every thread has stopped, at wfi or a jump to itself, and none asked to exit."
      : "the core and its memory have come back to an earlier state, so the program can never end.";
    return stopped("deadlock", reason);
  }

  /** Ends a cycle in which the core needs the host. */
  private serveCycle(): Ending | undefined {
    const { hostEvent, store } = this.simulator.out;
    const reply = hostEvent.valid ? this.replyTo(hostEvent) : undefined;
    if (typeof reply === "object" && reply.status !== "exited") return reply;
    if (reply !== undefined) {
      const value = typeof reply === "number" ? reply : 0;
      this.simulator.set({ hostReply: { valid: reply !== "declined", value, declines: reply === "declined" } });
    }
    this.simulator.step();
    if (reply !== undefined) this.simulator.set({ hostReply: { valid: false, declines: false } });

    if (store.valid && this.htif) {
      const line = Number(store.address) - (Number(store.address) % (4 * store.strobes.length));
      this.isHtifDue = this.htif.completes(
        store.strobes.flatMap((bytes, word) => (bytes === 0n ? [] : [line + 4 * word])),
      );
    }
    return typeof reply === "object" ? reply : undefined;
  }

  private replyTo(event: HostEvent): number | Ending | "declined" | undefined {
    const { cause } = event;
    const [pc, first, second] = [event.pc, event.first, event.second].map(Number);
    const hart = Number(event.warp) * this.setup.config.lanes + (event.mask & -event.mask).toString(2).length - 1;
    if (cause === "parked" || cause === "halted") {
      this.census.note(event, "parked");
      return undefined;
    }
    if (cause === "ebreak" && isSemihostingCall(this.world, pc)) {
      this.hangs.forget();
      return this.semihosting.call(first, second);
    }
    if (cause === "ecall") {
      this.hangs.forget();
      const result = this.ecalls.offer(hart, first, Number(event.register), second);
      return typeof result === "object" && "unknown" in result
        ? this.unhandled({ cause, hart, pc, value: result.unknown })
        : result;
    }
    return event.hasHandler ? "declined" : this.unhandled({ cause, hart, pc, value: first });
  }

  private unhandled(trap: Omit<Trap, "word">): Ending {
    const { program, config, lockstep } = this.setup;
    lockstep?.confirmTrap(trap.hart, trap.pc, trap.cause);
    return stopped("trap", describeTrap({ ...trap, word: this.world.readWord(trap.pc) }, program.symbols, config));
  }
}
