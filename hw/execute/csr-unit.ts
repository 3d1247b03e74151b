import { block, concat, mux, type Bits } from "../../sim/hdl/index.ts";
import { Action } from "../isa/control.ts";
import { fieldsOf } from "../isa/fields.ts";
import { CSRS, OPCODES } from "../isa/instructions.ts";
import { onlyIf } from "../lib/stage.ts";
import type { PathShape } from "../paths/path.ts";
import { Mask } from "../types.ts";
import { counters } from "./counters.ts";
import { Cause, Upcoming, leaderOf, refusing, serving, unitPorts } from "./unit.ts";

const CYCLE = [CSRS.cycle, CSRS.cycleh, CSRS.mcycle, CSRS.mcycleh];
const INSTRET = [CSRS.instret, CSRS.instreth, CSRS.minstret, CSRS.minstreth];

function names(word: Bits, numbers: readonly number[]): Bits {
  const { opcode, csr } = fieldsOf(word);
  return opcode.eq(OPCODES.system).and(numbers.map((number) => csr.eq(number)).reduce((a, b) => a.or(b)));
}

/** `mhartid`, the cycle counter, and `instret`, which is served one lane at a time. All are read-only. */
export const csrUnit = block(
  "csr_unit",
  (shape: PathShape) => ({
    ...unitPorts(shape),
    inputs: {
      ...unitPorts(shape).inputs,
      executing: Upcoming(shape),
      /** The lanes that complete this cycle's operation, in whichever unit. */
      done: Mask(shape),
    },
  }),
  (m, { operation, executing, done }, shape) => {
    const counts = m.instance("counters", counters(shape));
    const asked = { valid: names(executing.word, INSTRET), lane: executing.leader };
    counts.connect({ upcoming: { ...executing, asked }, launch: operation.launch, retiring: done });

    const { word, mask } = operation;
    const { csr, funct3, rs1 } = fieldsOf(word);
    const [isCycle, isInstret, isHartId] = [CYCLE, INSTRET, [CSRS.mhartid]].map((numbers) => names(word, numbers));
    const counter = mux(isCycle, counts.out.cycle, counts.out.instret);
    const half = mux(csr.bit(7), counter.slice(63, 32), counter.slice(31, 0));
    const result = operation.result.map((_, lane) => mux(isHartId, concat(operation.warp, lane).extend(32), half));

    // Setting or clearing no bits is how a CSR is read without being written.
    const isLegal = funct3.bit(1).and(rs1.none()).and(isCycle.or(isInstret).or(isHartId));
    const reading = { ...serving(operation, mux(isInstret, leaderOf(operation), mask)), result };
    const isOwn = operation.action.is(Action.csr);
    m.when(operation.valid.and(isOwn).and(mask.any()).andNot(isHartId), () => m.count("counterReads"));
    return { outcome: onlyIf(isOwn, mux(isLegal, reading, refusing(operation, Cause.illegalInstruction))) };
  },
);
