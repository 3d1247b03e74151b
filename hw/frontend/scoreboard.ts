import { Bool, Lanes, Valid, block, mux, zip, type Bits } from "../../sim/hdl/index.ts";
import { hasExtension, type Isa } from "../isa/extensions.ts";
import { roundRobin } from "../lib/round-robin.ts";
import { onlyIf } from "../lib/stage.ts";
import { warpSet } from "../lib/warp-set.ts";
import { RegisterNumber, RegisterUse, SomeWarp, Warp, WarpSet, type Shape } from "../types.ts";

/**
 * Finds the warps that may issue. Each warp may have one late result under way, and what depends on it waits; all other
 * results are bypassed in time. Nothing issues in the cycle after an AMO, whose write needs the memory port.
 */
export const scoreboard = block(
  "scoreboard",
  (shape: Shape & Isa) => ({
    inputs: {
      buffered: Valid({ warp: Warp(shape), ...RegisterUse }),
      full: WarpSet(shape),
      grant: SomeWarp(shape),
      lateWritten: SomeWarp(shape),
    },
    outputs: { ready: WarpSet(shape) },
  }),
  (m, { buffered, full, grant, lateWritten }, shape) => {
    const uses = m.reg("uses", Lanes(shape.warps, RegisterUse));
    const awaiting = m.reg("awaiting", WarpSet(shape), { reset: 0 });
    const targets = m.reg("targets", Lanes(shape.warps, RegisterNumber));
    const followsAmo = m.reg("followsAmo", Bool, { reset: false });

    const granted = uses.at(grant.warp);
    const newLate = onlyIf(granted.isLate, grant);
    m.when(buffered.valid, () => m.nextAt(uses, buffered.warp, buffered));
    m.when(newLate.valid, () => m.nextAt(targets, newLate.warp, granted.rd));
    m.next(awaiting, awaiting.andNot(warpSet(shape, lateWritten)).or(warpSet(shape, newLate)));
    m.next(followsAmo, grant.valid.and(granted.isAmo));

    const depends = zip({ use: uses, target: targets }).map(({ use, target }) =>
      use.rs1.eq(target).or(use.rs2.eq(target)).or(use.rd.eq(target)).or(use.isLate),
    );
    const independent = full.andNot(awaiting.and(depends.toMask()));

    /** The warps that wait for the divider. It is promised to one at a time, in turn, until that one's result is written. */
    const keptFromDivider = (): Bits => {
      const wanting = independent.and(uses.map(({ isDivide }) => isDivide).toMask());
      const owner = m.reg("dividerOwner", WarpSet(shape), { reset: 0 });
      const turns = m.instance("dividerTurns", roundRobin(shape.warps));
      const isFree = owner
        .and(wanting.or(awaiting))
        .none()
        .or(owner.and(warpSet(shape, lateWritten)).any());
      turns.connect({ requests: mux(isFree, wanting, 0) });
      m.when(isFree, () =>
        m.next(owner, warpSet(shape, { valid: turns.out.grant.valid, warp: turns.out.grant.index })),
      );
      return wanting.andNot(owner);
    };
    const ready = hasExtension(shape, "m") ? independent.andNot(keptFromDivider()) : independent;
    return { ready: mux(followsAmo, 0, ready) };
  },
);
