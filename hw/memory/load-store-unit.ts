import { Bool, block, mux } from "../../sim/hdl/index.ts";
import { Cause, serving, unitPorts } from "../execute/unit.ts";
import { Action } from "../isa/control.ts";
import { fieldsOf } from "../isa/fields.ts";
import { onlyIf, stage } from "../lib/stage.ts";
import type { PathShape } from "../paths/path.ts";
import { RegisterWrite, Words } from "../types.ts";
import { LineWrite, MemoryRead, sizeOf } from "./access.ts";
import { coalescer } from "./coalescer.ts";
import { gather } from "./gather.ts";
import { loadFifo } from "./load-fifo.ts";
import { scatter } from "./scatter.ts";

/** Stages 8 to 10 of loads and stores, on a memory that answers in one cycle. Lanes that are not served replay. */
export const loadStoreUnit = block(
  "load_store_unit",
  (shape: PathShape) => ({
    inputs: { ...unitPorts(shape).inputs, line: Words(shape), loadWritten: Bool },
    outputs: { ...unitPorts(shape).outputs, read: MemoryRead, write: LineWrite(shape), loaded: RegisterWrite(shape) },
  }),
  (m, { operation, line, loadWritten }, shape) => {
    const arbiter = m.instance("coalescer", coalescer(shape));
    const toLine = m.instance("scatter", scatter(shape));
    const toLanes = m.instance("gather", gather(shape));
    const fifo = m.instance("fifo", loadFifo(shape));

    const { valid, action, warp, rd, mask, result: addresses, leaderResult: address } = operation;
    const { funct3 } = fieldsOf(operation.word);
    const size = sizeOf(funct3);
    const isStore = action.is(Action.store);
    const isOwn = action.is(Action.load, Action.store);

    arbiter.connect({ addresses, mask, leaderAddress: address, size });
    const { inSequence } = arbiter.out;
    const served = mux(isOwn, arbiter.out.served, 0);
    const accesses = valid.and(served.any());
    toLine.connect({ values: operation.rs2Value, inSequence, leaderValue: operation.leaderRs2, address, size });

    // Whatever the scoreboard took for a load must come back to it, even if no lane is served.
    const load = { valid: valid.and(operation.isLoad), warp, rd, mask: served, inSequence, address, size };
    const gathering = stage(m, "gathering", { ...load, isSigned: funct3.bit(2).not() });
    toLanes.connect({ ...gathering, line });
    fifo.connect({ arriving: { ...gathering, data: toLanes.out.values }, pop: loadWritten });

    const event = { valid: served.none(), cause: mux(isStore, Cause.misalignedStore, Cause.misalignedLoad) };
    return {
      outcome: onlyIf(isOwn, { ...serving(operation, served), event }),
      read: { valid: accesses.andNot(isStore), address },
      write: { valid: accesses.and(isStore), address, ...toLine.out },
      loaded: fifo.out.head,
    };
  },
);
