import { Bool, Valid, block, mux, zero } from "../sim/hdl/index.ts";
import type { Config } from "./config.ts";
import { csrUnit } from "./csr/csr-unit.ts";
import { TrapState, trapUnit } from "./csr/trap-unit.ts";
import { branchUnit } from "./execute/branch-unit.ts";
import { HostEvent, commit } from "./execute/commit.ts";
import { divider } from "./execute/divider.ts";
import { executeStage } from "./execute/execute-stage.ts";
import { HartCount } from "./execute/membership.ts";
import { multiplier } from "./execute/multiplier.ts";
import { HostReply, systemUnit } from "./execute/system-unit.ts";
import { outcomeOf } from "./execute/unit.ts";
import { fetchSteering } from "./frontend/fetch-steering.ts";
import { fetchUnit } from "./frontend/fetch-unit.ts";
import { instructionBuffer } from "./frontend/instruction-buffer.ts";
import { scoreboard } from "./frontend/scoreboard.ts";
import { hasExtension } from "./isa/extensions.ts";
import { LineWrite, MemoryRead } from "./memory/access.ts";
import { loadStoreUnit } from "./memory/load-store-unit.ts";
import { stackDepth } from "./paths/depth.ts";
import { TRACKERS } from "./paths/trackers.ts";
import { PROGRESS_GUARDS } from "./progress/guards.ts";
import { REGISTER_FILES } from "./regfile/register-files.ts";
import { SCHEDULERS } from "./schedulers/schedulers.ts";
import { Mask, Warp, Word, Words } from "./types.ts";

export const corePorts = (config: Config) => ({
  inputs: {
    /** After reset, the first `harts` threads start at `entry`. These three must hold still. */
    entry: Word,
    /** The sp of thread 0. That of thread n has the bits of n flipped, from bit 16 up. */
    stack: Word,
    harts: HartCount(config),
    /** Ends the run: each path is reported as a `halted` event, and stops. */
    halt: Bool,
    hostReply: HostReply,
    fetchedWord: Word,
    loadedLine: Words(config),
  },
  outputs: {
    hostEvent: HostEvent(config),
    /** The lanes that complete an instruction. It shows a debugger which threads run. */
    running: Valid({ warp: Warp(config), mask: Mask(config) }),
    fetch: MemoryRead,
    load: MemoryRead,
    store: LineWrite(config),
  },
});

/**
 * The Simty pipeline. It never stalls: an instruction that cannot finish for some lanes is replayed for them.
 *
 *     1 steer   2 fetch   3 predecode   4 schedule   5, 6 collect   7 execute   8 commit   9 gather   10 write back
 *        ^                                                             ^           |
 *        +------------------------- redirect ---------------------- tracker <------+
 */
export const core = block("cordee_core", corePorts, (m, pins, config) => {
  const steering = m.instance("steering", fetchSteering(config));
  const fetcher = m.instance("fetcher", fetchUnit(config));
  const buffer = m.instance("buffer", instructionBuffer(config));
  const hazards = m.instance("scoreboard", scoreboard(config));
  const scheduler = m.instance("scheduler", SCHEDULERS[config.scheduler](config));
  const registers = m.instance("registers", REGISTER_FILES[config.regfile](config));
  const execute = m.instance("execute", executeStage(config));
  const guard = m.instance("guard", PROGRESS_GUARDS[config.progress](config));
  const branches = m.instance("branches", branchUnit(config));
  const memory = m.instance("memory", loadStoreUnit(config));
  const csrs = m.instance("csrs", csrUnit(config));
  const system = m.instance("system", systemUnit(config));
  const retire = m.instance("commit", commit(config));
  const tracker = m.instance("tracker", TRACKERS[config.tracker](config));
  const products = hasExtension(config, "m") ? m.instance("multiplier", multiplier(config)) : undefined;
  const quotients = hasExtension(config, "m") ? m.instance("divider", divider(config)) : undefined;
  const traps = config.traps === "none" ? undefined : m.instance("traps", trapUnit(config));
  const stacks = config.priority === "sp-pc" ? m.instance("stacks", stackDepth(config)) : undefined;

  // Front end
  const { redirect } = tracker.out;
  const { accepted, full, issued } = buffer.out;
  const { grant } = scheduler.out;
  steering.connect({
    entry: pins.entry,
    supplied: full.or(fetcher.out.inFlight),
    sequel: fetcher.out.sequel,
    redirect,
  });
  fetcher.connect({
    ...steering.out,
    ...system.out,
    memoryWord: pins.fetchedWord,
    isAccepted: accepted.valid,
    redirect,
  });
  buffer.connect({ fetched: fetcher.out.fetched, grant, redirect });

  // Issue and execute. Of the late results, loads go first.
  const { blocked, collected, operands, lateWritten } = registers.out;
  const { loaded } = memory.out;
  const late = quotients ? mux(loaded.valid, loaded, quotients.out.write) : loaded;
  hazards.connect({ buffered: accepted, full, grant, lateWritten: { valid: lateWritten, warp: late.warp } });
  scheduler.connect({ ready: hazards.out.ready.andNot(blocked) });
  registers.connect({ issued, result: retire.out.write, late });
  execute.connect({ collected, operands, active: tracker.out.active, harts: pins.harts, halt: pins.halt });

  // The units
  const { upcoming } = execute.out;
  const allowed = { ...execute.out.operation, mask: guard.out.allowed };
  stacks?.connect({ upcoming, operation: allowed });
  const operation = { ...allowed, ...stacks?.out };
  const claims = [products, csrs, branches, memory, system].flatMap((unit) => (unit ? [unit.out.outcome] : []));
  const proposed = outcomeOf(operation, claims);
  const { outcome, isTrapping, state } = traps?.out ?? { outcome: proposed, isTrapping: false, state: zero(TrapState) };
  branches.connect({ operation });
  products?.connect({ operation });
  quotients?.connect({ operation, isWritten: lateWritten.andNot(loaded.valid) });
  memory.connect({ operation, line: pins.loadedLine, isWritten: lateWritten.and(loaded.valid) });
  csrs.connect({ operation, upcoming, done: outcome.done, stack: pins.stack, state });
  system.connect({ operation, reply: pins.hostReply });
  traps?.connect({ operation, upcoming, proposed, hostDeclines: pins.hostReply.declines, written: csrs.out.written });

  // Commit
  retire.connect({ operation, outcome, isTrapping, hasHandler: state.mtvec.any() });
  guard.connect({ ...execute.out, done: outcome.done, proposed: retire.out.update });
  tracker.connect({ lookup: collected, update: guard.out.update });
  m.wire("retirement", { issue: retire.out.retired, late: { ...late, valid: lateWritten } });
  return {
    hostEvent: retire.out.event,
    running: { ...retire.out.retired, mask: outcome.done },
    fetch: fetcher.out.memoryRead,
    load: memory.out.read,
    store: memory.out.write,
  };
});
