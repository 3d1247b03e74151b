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
import { inAnySlot, realWarp, slotPicker, toReal, toVirtual, virtualShape } from "./frontend/slots.ts";
import { hasExtension } from "./isa/extensions.ts";
import { isFenceI } from "./isa/sequence.ts";
import { onlyIf } from "./lib/stage.ts";
import { StrobesOf } from "./memory/access.ts";
import { StackRange } from "./memory/interleave.ts";
import { loadStoreUnit } from "./memory/load-store-unit.ts";
import { MEMORIES } from "./memory/memories.ts";
import { outsidePorts } from "./memory/ports.ts";
import { stackDepth } from "./paths/depth.ts";
import { JoinEntry } from "./paths/joins/entry.ts";
import { traitsOf, shapeOf, trackerOf } from "./paths/trackers.ts";
import { PROGRESS_GUARDS } from "./progress/guards.ts";
import { REGISTER_FILES } from "./regfile/register-files.ts";
import { issueStage } from "./schedulers/issue-stage.ts";
import { statistics } from "./statistics.ts";
import { Mask, Warp, Word } from "./types.ts";

export const corePorts = (config: Config) => ({
  inputs: {
    /** After reset, the first `harts` threads start at `entry`. These four must hold still. */
    entry: Word,
    /** The sp of thread 0. That of thread n has the bits of n flipped, from bit 16 up. */
    stack: Word,
    harts: HartCount(config),
    interleavedStacks: StackRange,
    /** Ends the run: each path is reported as a `halted` event, and stops. */
    halt: Bool,
    hostReply: HostReply,
    /** Fills the table of a loader-assisted tracker, best while reset is held. */
    joinEntry: JoinEntry(shapeOf(config)),
    ...outsidePorts(config).inputs,
  },
  outputs: {
    hostEvent: HostEvent(config),
    /** The lanes that complete an instruction. It shows a debugger which threads run. */
    running: Valid({ warp: Warp(config), mask: Mask(config) }),
    /** A store, as it leaves the pipeline. It may reach the memory outside much later. */
    storing: Valid({ address: Word, strobes: StrobesOf(config) }),
    ...outsidePorts(config).outputs,
  },
});

/**
 * The Simty pipeline. It never stalls: an instruction that cannot finish for some lanes is replayed for them.
 *
 *     1 steer   2 fetch   3 predecode   4 schedule   5, 6 collect   7 execute   8 commit   9 gather   10 write back
 *        ^                                                             ^           |
 *        +------------------------- redirect ---------------------- tracker <------+
 */
export const core = block("cordee_core", corePorts, (m, pins, options) => {
  const config = shapeOf(options);
  const virtual = virtualShape(config);
  const isGuarded = traitsOf(config).progress === "guard";
  const steering = m.instance("steering", fetchSteering(virtual));
  const fetcher = m.instance("fetcher", fetchUnit(virtual));
  const buffer = m.instance("buffer", instructionBuffer(virtual));
  const hazards = m.instance("scoreboard", scoreboard(virtual));
  const issue = m.instance("issue", issueStage(config));
  const slots = m.instance("slots", slotPicker(config));
  const registers = m.instance("registers", REGISTER_FILES[config.regfile].file(config));
  const execute = m.instance("execute", executeStage(config));
  const guard = m.instance("guard", PROGRESS_GUARDS[isGuarded ? config.progress : "none"](config));
  const branches = m.instance("branches", branchUnit(config));
  const accesses = m.instance("accesses", loadStoreUnit(virtual));
  const memory = m.instance("memory", MEMORIES[config.memory](virtual));
  const csrs = m.instance("csrs", csrUnit(config));
  const system = m.instance("system", systemUnit(virtual));
  const retire = m.instance("commit", commit(config));
  const tracker = m.instance("tracker", trackerOf(config));
  const counts = m.instance("statistics", statistics(virtual));
  const products = hasExtension(config, "m") ? m.instance("multiplier", multiplier(config)) : undefined;
  const quotients = hasExtension(config, "m") ? m.instance("divider", divider(virtual)) : undefined;
  const traps = config.traps === "none" ? undefined : m.instance("traps", trapUnit(config));
  const stacks = config.priority === "sp-pc" ? m.instance("stacks", stackDepth(config)) : undefined;

  // Front end
  const redirect = toVirtual(tracker.out.redirect);
  const { accepted, full } = buffer.out;
  const { slotGrant: grant, issued } = slots.out;
  const { code, parked, loaded, missed, evicted } = memory.out;
  const supplied = full.or(fetcher.out.inFlight).or(parked);
  steering.connect({ entry: pins.entry, supplied, sequel: fetcher.out.sequel, redirect });
  fetcher.connect({ ...steering.out, ...system.out, code, isAccepted: accepted.valid, redirect });
  buffer.connect({ fetched: fetcher.out.fetched, grant, redirect });

  // Issue and execute. Of the late results, loads go first.
  const { blocked, collected, operands, lateWritten } = registers.out;
  const { live } = steering.out;
  const { occupants, active } = tracker.out;
  const late = quotients ? mux(loaded.valid, loaded, quotients.out.write) : loaded;
  const [isLoadWritten, isQuotientWritten] = [lateWritten.and(loaded.valid), lateWritten.andNot(loaded.valid)];
  const executed = toVirtual(execute.out.operation);
  const written = { ...late, valid: lateWritten };
  const ready = slots.out.readyWarps.andNot(blocked);
  hazards.connect({
    ...{ buffered: accepted, full, grant, occupants, isQuotientWritten },
    finished: onlyIf(executed.isLate.not(), executed),
    latePassing: onlyIf(executed.isLate, executed),
    lateWritten: written,
    memoryHasRoom: memory.out.hasRoom,
  });
  issue.connect({
    ...{ ready, comparison: retire.out.comparison, redirect: tracker.out.redirect },
    live: inAnySlot(config, live),
    contending: inAnySlot(config, hazards.out.contending),
    loading: inAnySlot(config, hazards.out.loading),
    missed: { ...missed, owner: realWarp(config, missed.owner) },
    evicted: { ...evicted, owner: realWarp(config, evicted.owner) },
  });
  slots.connect({ ready: hazards.out.ready, occupants, grant: issue.out.grant, taken: buffer.out.issued });
  registers.connect({ issued, result: retire.out.write, late: toReal(config, late) });
  execute.connect({ collected, operands, active, harts: pins.harts, halt: pins.halt });

  // The units
  const { upcoming } = execute.out;
  const allowed = { ...execute.out.operation, mask: guard.out.allowed };
  stacks?.connect({ upcoming, operation: allowed });
  const operation = { ...allowed, ...stacks?.out };
  const claims = [products, csrs, branches, accesses, system].flatMap((unit) => (unit ? [unit.out.outcome] : []));
  const proposed = outcomeOf(operation, claims);
  const { outcome, isTrapping, state } = traps?.out ?? { outcome: proposed, isTrapping: false, state: zero(TrapState) };
  branches.connect({ operation });
  products?.connect({ operation });
  quotients?.connect({ operation: toVirtual(operation), isWritten: isQuotientWritten });
  accesses.connect({
    operation: toVirtual(operation),
    upcoming: toVirtual(upcoming),
    stacks: pins.interleavedStacks,
    firstWord: memory.out.firstWord,
  });
  csrs.connect({ operation, upcoming, done: outcome.done, stack: pins.stack, state });
  system.connect({ operation: toVirtual(operation), reply: pins.hostReply });
  traps?.connect({ operation, upcoming, proposed, hostDeclines: pins.hostReply.declines, written: csrs.out.written });

  // Memory and commit
  const { access } = accesses.out;
  const flushesCode = operation.valid.and(isFenceI(operation.word)).and(operation.mask.any());
  memory.connect({ ...pins, ...fetcher.out, access, isWritten: isLoadWritten, redirect, flushesCode });
  retire.connect({ operation, outcome, isTrapping, hasHandler: state.mtvec.any(), hasSibling: guard.out.hasSibling });
  guard.connect({ ...execute.out, done: outcome.done, proposed: retire.out.update });
  tracker.connect({
    lookup: collected,
    passing: retire.out.passing,
    update: guard.out.update,
    joinEntry: pins.joinEntry,
  });

  // For those who watch
  const { independent, waitingLong } = hazards.out;
  const stalled = {
    throttled: ready.extend(virtual.warps),
    registers: hazards.out.ready,
    unitBusy: independent,
    lateResult: waitingLong,
  };
  counts.connect({
    issues: grant.valid,
    stalled: { ...stalled, dependency: full, instructionMiss: parked, fetch: live },
    operation: execute.out.operation,
    done: outcome.done,
  });
  m.wire("retirement", { issue: retire.out.retired, late: toReal(config, written) });
  return {
    ...memory.out,
    hostEvent: retire.out.event,
    running: { ...retire.out.retired, mask: outcome.done },
    storing: { ...access, valid: access.writes },
  };
});
