import { Lanes, Valid, block, zip } from "../../sim/hdl/index.ts";
import { onlyIf } from "../lib/stage.ts";
import { warpSet } from "../lib/warp-set.ts";
import { RegisterNumber, RegisterUse, SomeWarp, Warp, WarpSet, type Shape } from "../types.ts";

/**
 * Holds back the instructions that depend on a load. Each warp may have one load under way; all other results are
 * bypassed in time.
 */
export const scoreboard = block(
  "scoreboard",
  (shape: Shape) => ({
    inputs: {
      buffered: Valid({ warp: Warp(shape), ...RegisterUse }),
      grant: SomeWarp(shape),
      loadWritten: SomeWarp(shape),
    },
    outputs: { waiting: WarpSet(shape) },
  }),
  (m, { buffered, grant, loadWritten }, shape) => {
    const uses = m.reg("uses", Lanes(shape.warps, RegisterUse));
    const loading = m.reg("loading", WarpSet(shape), { reset: 0 });
    const targets = m.reg("targets", Lanes(shape.warps, RegisterNumber));

    const granted = uses.at(grant.warp);
    const newLoad = onlyIf(granted.isLoad, grant);
    m.when(buffered.valid, () => m.nextAt(uses, buffered.warp, buffered));
    m.when(newLoad.valid, () => m.nextAt(targets, newLoad.warp, granted.rd));
    m.next(loading, loading.andNot(warpSet(shape, loadWritten)).or(warpSet(shape, newLoad)));

    const depends = zip({ use: uses, target: targets }).map(({ use, target }) =>
      use.rs1.eq(target).or(use.rs2.eq(target)).or(use.rd.eq(target)).or(use.isLoad),
    );
    return { waiting: loading.and(depends.toMask()) };
  },
);
