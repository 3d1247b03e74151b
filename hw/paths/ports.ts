import { Bool, Valid } from "../../sim/hdl/index.ts";
import { Mask, Redirect, SomeWarp, Warp, Word } from "../types.ts";
import { Path, type PathShape } from "./path.ts";

/** What became of a warp's active path: each of its lanes is now in `a`, in `b` or `exited`. */
export const PathUpdate = (shape: PathShape) =>
  Valid({
    warp: Warp(shape),
    /** The warp starts anew: it has no paths but these. */
    launch: Bool,
    a: Path(shape),
    b: Path(shape),
    exited: Mask(shape),
    /** The lanes that should not run if others can. */
    deferred: Mask(shape),
    /** Where the front end expects the warp to continue. */
    predictedPc: Word,
  });

/**
 * A tracker keeps every live thread in exactly one path, and chooses each warp's active path.
 *
 * It may take some updates to find the path that ranks first, but fewer than the warp has lanes if none of them moves one.
 *
 * A warp's updates are two cycles apart or more. `active` answers the last cycle's `lookup`, and takes that cycle's
 * update into account. Two cycles after an update, `redirect` is valid if the prediction was wrong.
 */
export const trackerPorts = (shape: PathShape) => ({
  inputs: { lookup: SomeWarp(shape), update: PathUpdate(shape) },
  outputs: { active: Path(shape), redirect: Redirect(shape) },
});
