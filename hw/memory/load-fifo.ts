import { Bool, block, mux } from "../../sim/hdl/index.ts";
import { RegisterWrite, type Shape } from "../types.ts";

/**
 * Stage 10. Load results wait here for a cycle in which their bank's write port is free. Two places are enough: a load
 * writes nothing when it passes stage 8, so each makes such a cycle just before it arrives.
 */
export const loadFifo = block(
  "load_fifo",
  (shape: Shape) => ({
    inputs: { arriving: RegisterWrite(shape), pop: Bool },
    outputs: { head: RegisterWrite(shape) },
  }),
  (m, { arriving, pop }, shape) => {
    const writeTurn = m.reg("writeTurn", Bool, { reset: 0 });
    const readTurn = m.reg("readTurn", Bool, { reset: 0 });
    m.next(writeTurn, writeTurn.xor(arriving.valid));
    m.next(readTurn, readTurn.xor(pop));

    const places = [0, 1].map((index) => {
      const place = m.reg(`place${index}`, RegisterWrite(shape), { reset: { valid: false } });
      const isLeaving = pop.and(readTurn.eq(index));
      m.when(isLeaving, () => m.next(place.valid, false));
      m.when(arriving.valid.and(writeTurn.eq(index)), () => {
        m.assert(isLeaving.or(place.valid.not()), "the load FIFO has room");
        m.next(place, arriving);
      });
      return place;
    });
    return { head: mux(readTurn, places[1], places[0]) };
  },
);
