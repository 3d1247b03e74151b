import { Lanes, UInt, block, broadcast, concat, firstOf, mux, type Bits } from "../../sim/hdl/index.ts";
import { Action } from "../isa/control.ts";
import { fieldsOf } from "../isa/fields.ts";
import { CSRS } from "../isa/instructions.ts";
import { onlyIf } from "../lib/stage.ts";
import type { PathShape } from "../paths/path.ts";
import { Mask, SomeWarp } from "../types.ts";
import { Cause, refusing, serving, unitPorts } from "./unit.ts";

const Counter = UInt(64);

/** `mhartid`, the cycle counter, and each thread's own count of retired instructions. All are read-only. */
export const csrUnit = block(
  "csr_unit",
  (shape: PathShape) => ({
    ...unitPorts(shape),
    inputs: {
      ...unitPorts(shape).inputs,
      /** The warp of the next cycle's operation. */
      executing: SomeWarp(shape),
      /** The lanes that complete this cycle's operation, in whichever unit. */
      done: Mask(shape),
    },
  }),
  (m, { operation, executing, done }, { warps, lanes }) => {
    const cycle = m.reg("cycle", Counter, { reset: 0 });
    m.next(cycle, cycle.add(1));

    const retired = m.ram("instret", Lanes(lanes, Counter), warps);
    const instret = retired.read(executing.warp, executing.valid);
    const counted = instret.map((count) => mux(operation.launch, 0, count.add(1)));
    m.when(operation.valid, () => retired.write(operation.warp, counted, done));

    const { csr, funct3, rs1 } = fieldsOf(operation.word);
    const isAny = (...numbers: number[]): Bits => numbers.map((number) => csr.eq(number)).reduce((a, b) => a.or(b));
    const isCycle = isAny(CSRS.cycle, CSRS.cycleh, CSRS.mcycle, CSRS.mcycleh);
    const isInstret = isAny(CSRS.instret, CSRS.instreth, CSRS.minstret, CSRS.minstreth);
    const half = (counter: Bits): Bits => mux(csr.bit(7), counter.slice(63, 32), counter.slice(31, 0));
    const result = firstOf(
      [
        [isCycle, broadcast(lanes, half(cycle))],
        [isInstret, instret.map(half)],
      ],
      instret.map((_, lane) => concat(operation.warp, lane).extend(32)),
    );

    // Setting or clearing no bits is how a CSR is read without being written.
    const isLegal = funct3
      .bit(1)
      .and(rs1.none())
      .and(isCycle.or(isInstret).or(isAny(CSRS.mhartid)));
    const outcome = mux(
      isLegal,
      { ...serving(operation, operation.mask), result },
      refusing(operation, Cause.illegalInstruction),
    );
    const isOwn = operation.action.is(Action.csr);
    m.when(operation.valid.and(isOwn).and(operation.mask.any()).and(isCycle.or(isInstret)), () =>
      m.count("counterReads"),
    );
    return { outcome: onlyIf(isOwn, outcome) };
  },
);
