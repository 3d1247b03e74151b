import { Bool, block } from "../sim/hdl/index.ts";
import type { Config } from "./config.ts";
import { branchUnit } from "./execute/branch-unit.ts";
import { HostEvent, commit } from "./execute/commit.ts";
import { csrUnit } from "./execute/csr-unit.ts";
import { executeStage } from "./execute/execute-stage.ts";
import { HartCount } from "./execute/membership.ts";
import { HostReply, systemUnit } from "./execute/system-unit.ts";
import { outcomeOf } from "./execute/unit.ts";
import { fetchSteering } from "./frontend/fetch-steering.ts";
import { fetchUnit } from "./frontend/fetch-unit.ts";
import { instructionBuffer } from "./frontend/instruction-buffer.ts";
import { scoreboard } from "./frontend/scoreboard.ts";
import { LineWrite, MemoryRead } from "./memory/access.ts";
import { loadStoreUnit } from "./memory/load-store-unit.ts";
import { TRACKERS } from "./paths/trackers.ts";
import { REGISTER_FILES } from "./regfile/register-files.ts";
import { SCHEDULERS } from "./schedulers/schedulers.ts";
import { Word, Words } from "./types.ts";

export const corePorts = (config: Config) => ({
  inputs: {
    /** After reset, the first `harts` threads start at `entry`. Both must hold still. */
    entry: Word,
    harts: HartCount(config),
    /** Ends the run: each path is reported as a `halted` event, and stops. */
    halt: Bool,
    hostReply: HostReply,
    fetchedWord: Word,
    loadedLine: Words(config),
  },
  outputs: { hostEvent: HostEvent(config), fetch: MemoryRead, load: MemoryRead, store: LineWrite(config) },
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
  const branches = m.instance("branches", branchUnit(config));
  const memory = m.instance("memory", loadStoreUnit(config));
  const csrs = m.instance("csrs", csrUnit(config));
  const system = m.instance("system", systemUnit(config));
  const retire = m.instance("commit", commit(config));
  const tracker = m.instance("tracker", TRACKERS[config.tracker](config));

  // Front end
  const { redirect } = tracker.out;
  const { accepted, full, issued } = buffer.out;
  const { grant } = scheduler.out;
  steering.connect({ entry: pins.entry, supplied: full.or(fetcher.out.inFlight), buffered: accepted, redirect });
  fetcher.connect({ request: steering.out.request, memoryWord: pins.fetchedWord, redirect });
  buffer.connect({ fetched: fetcher.out.fetched, grant, redirect });

  // Issue and execute
  const { blocked, collected, operands, loadWritten } = registers.out;
  const { loaded } = memory.out;
  hazards.connect({ buffered: accepted, grant, loadWritten: { valid: loadWritten, warp: loaded.warp } });
  scheduler.connect({ ready: full.andNot(hazards.out.waiting).andNot(blocked) });
  registers.connect({ issued, result: retire.out.write, loaded });
  execute.connect({ collected, operands, active: tracker.out.active, harts: pins.harts, halt: pins.halt });

  // The units
  const { executing, operation } = execute.out;
  const claims = [branches, memory, csrs, system].map(({ out }) => out.outcome);
  const outcome = outcomeOf(operation, claims);
  branches.connect({ operation });
  memory.connect({ operation, line: pins.loadedLine, loadWritten });
  csrs.connect({ operation, executing, done: outcome.done });
  system.connect({ operation, reply: pins.hostReply });

  retire.connect({ operation, outcome });
  tracker.connect({ lookup: collected, update: retire.out.update });
  return { hostEvent: retire.out.event, fetch: fetcher.out.memoryRead, load: memory.out.read, store: memory.out.write };
});
