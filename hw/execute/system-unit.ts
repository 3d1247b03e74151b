import { Valid, block, firstOf, mux } from "../../sim/hdl/index.ts";
import { Action } from "../isa/control.ts";
import { onlyIf } from "../lib/stage.ts";
import type { PathShape } from "../paths/path.ts";
import { Word } from "../types.ts";
import { Cause, leaderOf, refusing, serving, unitPorts, type Outcome } from "./unit.ts";

/** The answer to the host call that is shown in this cycle. A slow host lets the call replay until it has one. */
export const HostReply = Valid({ value: Word });

/**
 * The instructions that involve the host or end a thread. Host calls are served one lane at a time. There are no
 * interrupts, so `wfi` stops its lanes for good.
 */
export const systemUnit = block(
  "system_unit",
  (shape: PathShape) => ({ ...unitPorts(shape), inputs: { ...unitPorts(shape).inputs, reply: HostReply } }),
  (_, { operation, reply }) => {
    const { action, mask } = operation;
    const stopping = (outcome: Outcome): Outcome => ({
      ...outcome,
      a: { ...outcome.a, mask: mask.and(0) },
      b: { ...outcome.b, mask: mask.and(0) },
    });
    const call = {
      ...serving(operation, mux(reply.valid, leaderOf(operation), 0), reply.value),
      event: refusing(operation, mux(action.is(Action.ecall), Cause.ecall, Cause.ebreak)).event,
    };
    const outcome = firstOf(
      [
        [action.is(Action.wfi), stopping(serving(operation, mask))],
        [action.is(Action.halt), stopping(refusing(operation, Cause.halted))],
        [action.is(Action.illegal), refusing(operation, Cause.illegalInstruction)],
      ],
      call,
    );
    return {
      outcome: onlyIf(action.is(Action.ecall, Action.ebreak, Action.wfi, Action.halt, Action.illegal), outcome),
    };
  },
);
