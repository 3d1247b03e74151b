import { Bool, block, mux } from "../../sim/hdl/index.ts";
import { Action, Left, Right } from "../isa/control.ts";
import { decoder } from "../isa/decoder.ts";
import { selectLane } from "../lib/select-lane.ts";
import { stage } from "../lib/stage.ts";
import { Path, type PathShape } from "../paths/path.ts";
import { Operands } from "../regfile/ports.ts";
import { Instruction, Words } from "../types.ts";
import { laneAlus } from "./alu.ts";
import { HartCount, membership } from "./membership.ts";
import { Operation, Upcoming } from "./unit.ts";

/** Stage 7: the lanes' ALUs, with the membership test beside them. The full decode happens on the way in. */
export const executeStage = block(
  "execute_stage",
  (shape: PathShape) => ({
    inputs: {
      collected: Instruction(shape),
      /** These two come a cycle after their instruction. */
      operands: Operands(shape),
      active: Path(shape),
      harts: HartCount(shape),
      halt: Bool,
    },
    outputs: { executing: Upcoming(shape), operation: Operation(shape) },
  }),
  (m, { collected, operands, active, harts, halt }, shape) => {
    const decode = m.instance("decoder", decoder());
    const alus = m.instance("alus", laneAlus(shape));
    const members = m.instance("membership", membership(shape));

    decode.connect({ word: collected.word });
    const base = mux(decode.out.control.left.is(Left.pc), collected.pc, 0);
    const decoded = { ...collected, control: decode.out.control, immediate: decode.out.immediate.add(base) };
    const { control, immediate, ...instruction } = stage(m, "decoded", decoded);
    alus.connect({
      op: control.aluOp,
      left: operands.rs1,
      right: mux(control.right.is(Right.rs2), operands.rs2, immediate),
    });
    members.connect({ instruction, active, harts });

    const { path } = members.out;
    const action = mux(halt.andNot(instruction.launch), Action.halt, control.action);
    const leader = path.mask.lowestSet();
    const executed = stage(m, "executed", { ...instruction, ...path, action, leader, result: alus.out.result });

    const passed = m.reg("passed", Words(shape));
    const needsRs2 = instruction.valid.and(action.is(Action.store, Action.ecall, Action.ebreak));
    m.when(needsRs2, () => m.next(passed, operands.rs2));

    const isBranch = executed.action.is(Action.branchIfZero, Action.branchUnlessZero);
    const leaderResult = mux(isBranch, 0, executed.result.at(executed.leader));
    const operation = { ...executed, leaderResult, rs2Value: passed, leaderRs2: selectLane(passed, executed.leader) };
    return { executing: { ...instruction, leader }, operation };
  },
);
