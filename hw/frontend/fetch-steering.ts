import { Lanes, Valid, block, mux } from "../../sim/hdl/index.ts";
import { roundRobin } from "../lib/round-robin.ts";
import { warpSet } from "../lib/warp-set.ts";
import { FetchRequest, Redirect, Warp, WarpSet, Word, type Shape } from "../types.ts";

/**
 * Stage 1. Chooses the warp to fetch for, in turn among those whose buffer is empty, and keeps a speculative PC for
 * each. The prediction is always the next instruction; the tracker corrects it.
 */
export const fetchSteering = block(
  "fetch_steering",
  (shape: Shape) => ({
    inputs: {
      entry: Word,
      /** The warps with an instruction in their buffer or on its way there. */
      supplied: WarpSet(shape),
      /** The instruction that enters a buffer in this cycle. */
      buffered: Valid({ warp: Warp(shape), pc: Word }),
      redirect: Redirect(shape),
    },
    outputs: { request: FetchRequest(shape) },
  }),
  (m, { entry, supplied, buffered, redirect }, shape) => {
    const live = m.reg("live", WarpSet(shape), { reset: -1 });
    const launched = m.reg("launched", WarpSet(shape), { reset: 0 });
    const nextPc = m.reg("nextPc", Lanes(shape.warps, Word));

    const turns = m.instance("turns", roundRobin(shape.warps));
    turns.connect({ requests: live.andNot(supplied) });
    const { valid, index: warp } = turns.out.grant;
    const launch = launched.bit(warp).not();
    // The launch stands just before the entry point, so that its successor is the program's first instruction.
    const inTurn = { valid, warp, launch, pc: mux(launch, entry.sub(4), nextPc.at(warp)) };

    // A slot that no warp needs fetches ahead, which lets a lone warp issue in every other cycle.
    const predictedPc = buffered.pc.add(4);
    const ahead = { ...buffered, launch: false, pc: predictedPc };

    m.next(launched, launched.or(warpSet(shape, inTurn)));
    m.next(live, live.andNot(warpSet(shape, { ...redirect, valid: redirect.valid.andNot(redirect.live) })));
    m.when(buffered.valid, () => m.nextAt(nextPc, buffered.warp, predictedPc));
    m.when(redirect.valid, () => m.nextAt(nextPc, redirect.warp, redirect.pc));
    return { request: mux(valid, inTurn, ahead) };
  },
);
