import {
  Bool,
  Index,
  Lanes,
  UInt,
  Valid,
  block,
  concat,
  constant,
  indexWidth,
  maskLanes,
  mux,
  zip,
} from "../../sim/hdl/index.ts";
import { stage } from "../lib/stage.ts";
import { Mask, Warp, type Shape } from "../types.ts";

const Counter = UInt(64);

/**
 * The cycle counter, and each thread's count of retired instructions.
 *
 * A 64-bit counter in every lane would be a tenth of the core. So lanes count in a few bits, and with each operation
 * one thread's full count, in a RAM, catches up with those: that of the lane that is asked for, or else of each in turn.
 */
export const counters = block(
  "counters",
  (shape: Shape) => ({
    inputs: {
      upcoming: Valid({ warp: Warp(shape), asked: Valid({ lane: Index(shape.lanes) }) }),
      /** These two come a cycle later, as does `instret`. If a lane is asked for, only it may retire. */
      launch: Bool,
      retiring: Mask(shape),
    },
    outputs: { cycle: Counter, instret: Counter },
  }),
  (m, { upcoming, launch, retiring }, { warps, lanes }) => {
    const cycle = m.reg("cycles", Counter, { reset: 0 });
    m.next(cycle, cycle.add(1));

    const lowBits = indexWidth(lanes) + 1;
    const recent = m.ram("recent", { counts: Lanes(lanes, UInt(lowBits)), unvisited: Mask({ warps, lanes }) }, warps);
    const totals = m.ram("totals", Counter, warps * lanes);
    const turns = m.reg("turns", Lanes(warps, Index(lanes)));

    const turn = turns.at(upcoming.warp);
    const next = { warp: upcoming.warp, lane: mux(upcoming.asked.valid, upcoming.asked.lane, turn) };
    const nextTurn = lanes === 1 ? turn : turn.add(1);
    m.when(upcoming.valid.andNot(upcoming.asked.valid), () => m.nextAt(turns, upcoming.warp, nextTurn));
    const { counts, unvisited } = recent.read(next.warp, upcoming.valid);
    const stored = totals.read(concat(next.warp, next.lane), upcoming.valid);

    const visit = stage(m, "visit", { valid: upcoming.valid, ...next });
    const total = mux(unvisited.bit(visit.lane), 0, stored);
    const instret = total.add(counts.at(visit.lane).sub(total.truncate(lowBits)).extend(64));
    m.when(visit.valid, () => {
      const counted = zip({ count: counts, retires: maskLanes(retiring) }).map(({ count, retires }) =>
        mux(launch, 0, count.add(retires.extend(lowBits))),
      );
      const left = mux(launch, -1, unvisited.andNot(constant(1, lanes).shl(visit.lane)));
      recent.write(visit.warp, { counts: counted, unvisited: left });
      totals.write(concat(visit.warp, visit.lane), instret);
    });
    return { cycle, instret };
  },
);
