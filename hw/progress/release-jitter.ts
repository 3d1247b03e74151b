import { Bool, Lanes, UInt, block, concat } from "../../sim/hdl/index.ts";
import { Digest, Operation, wordDigest } from "../execute/unit.ts";
import { Action } from "../isa/control.ts";
import { fieldsOf } from "../isa/fields.ts";
import { AMOS } from "../isa/instructions.ts";
import type { PathShape } from "../paths/path.ts";

/**
 * Delays the release of a lock at random. Warps that run like clockwork could otherwise pass an unfair lock round in a
 * pattern that leaves one of them out for ever. Nothing here moves unless locks do, so a true deadlock still repeats.
 */
export const releaseJitter = block(
  "release_jitter",
  (shape: PathShape) => ({ inputs: { operation: Operation(shape) }, outputs: { holds: Bool } }),
  (m, { operation: { valid, warp, action, rd, mask, word, leaderResult } }, { warps }) => {
    const tried = m.reg("tried", Lanes(warps, Digest));
    const random = m.reg("random", UInt(9), { reset: 1 });

    const address = wordDigest({ leaderResult });
    const isSwap = action.is(Action.atomic).and(fieldsOf(word).funct5.eq(AMOS.swap));
    const counts = valid.and(mask.any());
    m.when(counts.and(isSwap.and(rd.any()).or(action.is(Action.loadReserved))), () => m.nextAt(tried, warp, address));

    const releases = counts
      .and(isSwap.and(rd.none()).or(action.is(Action.store)))
      .and(address.eq(tried.at(warp)))
      .and(address.any());
    m.when(releases, () => m.next(random, concat(random.truncate(8), random.bit(8).xor(random.bit(4)))));
    return { holds: releases.and(random.bit(0)) };
  },
);
