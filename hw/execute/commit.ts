import { Valid, block, mux } from "../../sim/hdl/index.ts";
import type { PathShape } from "../paths/path.ts";
import { PathUpdate } from "../paths/ports.ts";
import { Mask, RegisterWrite, Warp, Word } from "../types.ts";
import { Cause, Operation, Outcome } from "./unit.ts";

/** Something that the host must see. The arguments are the leader's: a0 and a1 in a call, the address in a fault. */
export const HostEvent = (shape: PathShape) =>
  Valid({ cause: Cause, warp: Warp(shape), mask: Mask(shape), pc: Word, word: Word, first: Word, second: Word });

/** The end of stage 8. Turns an outcome into a register write, an update of the warp's paths, and word to the host. */
export const commit = block(
  "commit",
  (shape: PathShape) => ({
    inputs: { operation: Operation(shape), outcome: Outcome(shape) },
    outputs: { write: RegisterWrite(shape), update: PathUpdate(shape), event: HostEvent(shape) },
  }),
  (m, { operation, outcome }) => {
    const { valid, warp, launch, pc, mask, rd } = operation;
    const { done, a, b } = outcome;
    const counts = valid.and(mask.any());
    const exited = m.wire("exited", mask.andNot(a.mask.or(b.mask)));

    m.when(valid.andNot(launch), () => {
      m.when(done.any(), () => m.count("warpInstructions"));
      m.when(mask.none(), () => m.count("wrongPathIssues"));
      m.when(done.any().and(done.ne(mask)), () => m.count("replays"));
      m.count("threadInstructions", done.countOnes());
    });
    m.when(valid, () => m.assert(done.or(a.mask).or(b.mask).andNot(mask).none(), "only the operation's lanes move"));

    return {
      // A load's result comes later, by its own way.
      write: {
        valid: valid.and(done.any()).and(rd.any()).andNot(operation.isLoad),
        warp,
        rd,
        mask: done,
        data: outcome.result,
      },
      update: { valid: counts.or(valid.and(launch)), warp, launch, a, b, exited, predictedPc: pc.add(4) },
      event: {
        ...operation,
        valid: counts.and(outcome.event.valid.or(exited.any())),
        cause: mux(outcome.event.valid, outcome.event.cause, Cause.parked),
        mask: mux(outcome.event.valid, mask, exited),
        first: operation.leaderResult,
        second: operation.leaderRs2,
      },
    };
  },
);
