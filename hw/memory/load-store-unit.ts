import { Bool, block, constant, firstOf, mux } from "../../sim/hdl/index.ts";
import { Cause, leaderOf, serving, unitPorts } from "../execute/unit.ts";
import { Action } from "../isa/control.ts";
import { hasExtension } from "../isa/extensions.ts";
import { fieldsOf } from "../isa/fields.ts";
import { onlyIf, stage } from "../lib/stage.ts";
import { RegisterWrite, Words } from "../types.ts";
import { LineWrite, MemoryRead, bytesOf, isAligned, sizeOf, type MemoryShape } from "./access.ts";
import { amoResult } from "./amo.ts";
import { coalescer } from "./coalescer.ts";
import { gather } from "./gather.ts";
import { loadFifo } from "./load-fifo.ts";
import { reservations } from "./reservations.ts";
import { scatter } from "./scatter.ts";
import { straddler } from "./straddler.ts";

/**
 * Stages 8 to 10 of memory instructions, on a memory that answers in one cycle. Lanes that are not served replay. An AMO
 * serves its leader alone: it reads in stage 8 and writes in stage 9, when stage 8 is empty.
 */
export const loadStoreUnit = block(
  "load_store_unit",
  (shape: MemoryShape) => ({
    inputs: { ...unitPorts(shape).inputs, line: Words(shape), isWritten: Bool },
    outputs: { ...unitPorts(shape).outputs, read: MemoryRead, write: LineWrite(shape), loaded: RegisterWrite(shape) },
  }),
  (m, { operation, line, isWritten }, shape) => {
    const arbiter = m.instance("coalescer", coalescer(shape));
    const toLine = m.instance("scatter", scatter(shape));
    const toLanes = m.instance("gather", gather(shape));
    const fifo = m.instance("fifo", loadFifo(shape));
    const parts = shape.misaligned === "split" ? m.instance("straddler", straddler(shape)) : undefined;
    const reserved = hasExtension(shape, "a") ? m.instance("reservations", reservations(shape)) : undefined;

    // Stage 8: what the leader wants
    const { valid, action, warp, rd, mask, leader, result: addresses, leaderResult } = operation;
    const { funct3, funct7 } = fieldsOf(operation.word);
    const size = sizeOf(funct3);
    const [isLr, isSc, isAmo] = [Action.loadReserved, Action.storeConditional, Action.atomic].map((kind) =>
      action.is(kind).and(reserved !== undefined),
    );
    const [isLoad, isStore] = [action.is(Action.load).or(isLr), action.is(Action.store)];
    const isOwn = isLoad.or(isStore).or(isSc).or(isAmo);
    const mustBeAligned = isLr
      .or(isSc)
      .or(isAmo)
      .or(parts === undefined);
    const faults = mustBeAligned.andNot(isAligned(leaderResult, size));
    const proceeds = valid.and(isOwn).and(mask.any()).andNot(faults);

    const bytes = bytesOf(leaderResult, size);
    const straddles = proceeds.and(bytes.bit(4)).and(parts !== undefined);
    const isSecond = straddles.and(parts?.out.isSecond ?? false);
    const address = mux(isSecond, leaderResult.add(4), leaderResult);

    // Who is served with it. The lanes of an SC that have no reservation fail together.
    arbiter.connect({ addresses, mask, leaderAddress: leaderResult, size });
    const { holders = mask, leaderHoldsAddress: succeeds = constant(0, 1) } = reserved?.out ?? {};
    const alone = leaderOf(operation);
    const served = firstOf(
      [
        [proceeds.not().or(straddles.andNot(isSecond)), mask.and(0)],
        [straddles.or(isAmo).or(isSc.and(succeeds)), alone],
        [isSc, alone.or(arbiter.out.served.andNot(holders))],
      ],
      arbiter.out.served,
    );
    const inSequence = mux(proceeds.and(isLoad.or(isStore)), arbiter.out.inSequence, 0);

    // Stage 9. Whatever the scoreboard took for a load must come back to it, even if no lane is served.
    const gathering = stage(m, "gathering", {
      ...{ valid: valid.and(operation.isLate).andNot(operation.isDivide), warp, rd, mask: served },
      ...{ inSequence, address, size, isSigned: funct3.bit(2).not(), straddles, isSecond },
    });
    const amo = stage(m, "amo", {
      valid: proceeds.and(isAmo),
      funct5: funct7.slice(6, 2),
      operand: operation.leaderRs2,
    });
    toLanes.connect({ ...gathering, line, earlier: { valid: gathering.isSecond, word: parts?.out.firstWord ?? 0 } });
    fifo.connect({ arriving: { ...gathering, data: toLanes.out.values }, pop: isWritten });
    parts?.connect({
      issue: { valid: valid.and(mask.any()), warp, leader, straddles },
      found: onlyIf(gathering.straddles, { ...gathering, word: toLanes.out.leaderWord }),
    });

    // The write port
    m.when(amo.valid, () => m.assert(valid.not(), "stage 8 is empty while an AMO writes"));
    const write = mux(
      amo.valid,
      {
        valid: true,
        address: gathering.address,
        leaderValue: amoResult(amo.funct5, toLanes.out.leaderWord, amo.operand),
        leaderBytes: 0b1111,
      },
      {
        valid: proceeds.and(isStore.or(isSc.and(succeeds))),
        address,
        leaderValue: operation.leaderRs2,
        leaderBytes: mux(isSecond, bytes.slice(7, 4), bytes.slice(3, 0)),
      },
    );
    toLine.connect({ ...write, values: operation.rs2Value, inSequence });
    reserved?.connect({
      access: { warp, leader, address, addresses },
      reserving: mux(isLr, served, 0),
      dropping: mux(isSc, served, 0),
      write: { ...write, isWholeLine: inSequence.any() },
    });

    const event = {
      valid: faults,
      cause: mux(isLoad, Cause.misalignedLoad, Cause.misalignedStore),
      value: leaderResult,
    };
    return {
      outcome: onlyIf(isOwn, { ...serving(operation, served, isSc.andNot(succeeds).extend(32)), event }),
      read: { valid: proceeds.and(isLoad.or(isAmo)), address },
      write: { ...write, ...toLine.out },
      loaded: fifo.out.head,
    };
  },
);
