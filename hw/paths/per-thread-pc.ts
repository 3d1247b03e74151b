import { Lanes, blend, block, maskLanes, mux, zip } from "../../sim/hdl/index.ts";
import { stage } from "../lib/stage.ts";
import { Mask } from "../types.ts";
import { activePaths } from "./active-paths.ts";
import { Place, coincides, precedes } from "./path.ts";
import { trackerPorts } from "./ports.ts";

/**
 * A PC and a call depth for every thread. After each update, a tree of comparators finds the first place by priority,
 * and the live threads at that place are the active path.
 */
export const perThreadPc = block("per_thread_pc", trackerPorts, (m, { lookup, update }, shape) => {
  const table = m.ram("table", { live: Mask(shape), places: Lanes(shape.lanes, Place(shape)) }, shape.warps);
  const before = table.read(update.warp, update.valid);

  const moving = stage(m, "moving", update);
  const { a, b } = moving;
  const live = m.wire("live", mux(moving.launch, a.mask.or(b.mask), before.live.andNot(moving.exited)));
  const places = m.wire("places", blend(a.mask, a, blend(b.mask, b, before.places)));
  m.when(moving.valid, () => table.write(moving.warp, { live, places }));

  const first = zip({ place: places, isLive: maskLanes(live) }).reduce((left, right) =>
    mux(left.isLive.and(right.isLive.not().or(precedes(left.place, right.place))), left, right),
  ).place;
  const mask = places
    .map((place) => coincides(place, first))
    .toMask()
    .and(live);

  const active = m.instance("chosen", activePaths(shape));
  active.connect({ lookup, chosen: { ...moving, path: { ...first, mask } } });
  return active.out;
});
