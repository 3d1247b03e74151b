import { Bool, Enum, Index, Valid, block, concat, firstOf, mux } from "../../sim/hdl/index.ts";
import { stage } from "../lib/stage.ts";
import { Mask, SomeWarp, Warp } from "../types.ts";
import { Path, aligned, outranks, type PathShape } from "./path.ts";

const Access = Enum("none", "push", "pop", "sort");

/**
 * The cold context table (CCT): for each warp, a stack of the paths beyond its first two.
 *
 * A third path z is pushed, and a missing second path y is popped. An update that needs neither leaves the RAM's ports
 * to the background sorter, which walks the stack, one entry per update: it reads the entry, compares it with y, and
 * swaps the two if they are out of order. The read and the swap travel down the pipeline with that update, so no push
 * or pop of the same warp can come between them.
 */
export const coldPaths = block(
  "cold_paths",
  (shape: PathShape) => ({
    inputs: {
      /** The warp whose paths are `sorted` in the next cycle. */
      upcoming: SomeWarp(shape),
      sorted: Valid({ warp: Warp(shape), launch: Bool, y: Path(shape), z: Path(shape), deferred: Mask(shape) }),
    },
    outputs: {
      /** The warp's new second path, a cycle after `sorted`. */
      second: Valid({ warp: Warp(shape), path: Path(shape) }),
    },
  }),
  (m, { upcoming, sorted }, shape) => {
    const stacks = m.ram("stacks", Path(shape), shape.warps * shape.lanes);
    const pointers = m.ram("pointers", { size: Index(shape.lanes), cursor: Index(shape.lanes) }, shape.warps);

    const stored = pointers.read(upcoming.warp, upcoming.valid);
    const size = mux(sorted.launch, 0, stored.size);
    const cursor = mux(stored.cursor.lt(size), stored.cursor, 0);
    const access = firstOf(
      [
        [sorted.z.mask.any(), Access.push],
        [size.none(), Access.none],
        [sorted.y.mask.none(), Access.pop],
      ],
      Access.sort,
    );
    const top = size.sub(1);
    const slot = access.match({ push: size, pop: top, sort: cursor, none: cursor });
    const next = access.match({
      push: { size: size.add(1), cursor },
      pop: { size: top, cursor },
      sort: { size, cursor: cursor.add(1) },
      none: { size, cursor },
    });
    m.when(sorted.valid, () => {
      pointers.write(sorted.warp, next);
      stacks.read(concat(sorted.warp, slot), access.is(Access.pop, Access.sort));
      m.when(access.is(Access.push), () => m.assert(size.lt(shape.lanes - 2), "a warp has no more paths than lanes"));
    });

    const { valid, warp, y, z, deferred } = sorted;
    const step = stage(m, "step", { valid, warp, access, slot, y, z, deferred });
    const entry = aligned(shape, stacks.data);
    const isPush = step.access.is(Access.push);
    const swap = m.wire(
      "swap",
      step.valid.and(step.access.is(Access.sort)).and(outranks(entry, step.y, step.deferred)),
    );
    m.when(step.valid.and(isPush).or(swap), () =>
      stacks.write(concat(step.warp, step.slot), mux(isPush, step.z, step.y)),
    );
    m.when(swap, () => m.count("swaps"));
    return { second: { ...step, path: mux(step.access.is(Access.pop).or(swap), entry, step.y) } };
  },
);
