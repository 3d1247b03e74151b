/** Finds the loops that may go round until another thread writes to memory. */
import type { Dataflow } from "./dataflow.ts";
import type { Effects } from "./effects.ts";
import { reach } from "./graph.ts";
import type { Cycle, Loop } from "./loops.ts";
import { sliceOf } from "./slice.ts";
import { byAddress, canDiverge, type Step } from "./step.ts";

export interface WaitingLoop extends Cycle {
  readonly exits: readonly Step[];
  /** The shared reads that decide whether it ends. A call stands for those of its callee. */
  readonly reads: readonly Step[];
  /** The branches that test those reads or close the loop. */
  readonly spinners: readonly Step[];
}

export interface Facts {
  readonly dataflow: Dataflow;
  readonly effects: Effects;
  readonly controllers: ReadonlyMap<Step, readonly Step[]>;
}

const MAX_BODY = 512;
const MAX_LATCHES = 16;

export function waitingLoops(loops: readonly Loop[], facts: Facts): WaitingLoop[] {
  return loops.flatMap((loop) => {
    const found: WaitingLoop[] = [];
    for (const cycle of cyclesOf(loop)) {
      const waiting = asWaiting(cycle, facts);
      const isNew = (exit: Step): boolean => !found.some(({ spinners }) => spinners.includes(exit));
      if (waiting?.spinners.some(isNew)) found.push(waiting);
    }
    return found;
  });
}

/** A wait at the top of a loop shares that loop's head, so each way back to the head is tried too, shortest first. */
function cyclesOf({ head, body }: Loop): Cycle[] {
  const within = ({ predecessors }: Step): Step[] => predecessors.filter((step) => body.has(step));
  const parts = within(head)
    .slice(0, MAX_LATCHES)
    .map((latch) => reach([latch], (step) => (step === head ? [] : within(step)), MAX_BODY))
    .filter((part) => part.size < body.size);
  return [...parts, body]
    .filter(({ size }) => size < MAX_BODY)
    .sort((a, b) => a.size - b.size)
    .map((part) => ({ head, body: part }));
}

function asWaiting(cycle: Cycle, { dataflow, effects, controllers }: Facts): WaitingLoop | undefined {
  const { head, body } = cycle;
  const steps = [...body].sort(byAddress);
  const exits = steps.filter((step) => canDiverge(step) && step.successors.some((next) => !body.has(next)));
  const isSynchronising = (step: Step): boolean => effects.isAtomicPoll(step) || effects.callsSynchroniser(step);
  const isOrdered = steps.some((step) => step.instruction.name === "fence" || isSynchronising(step));
  // With no fence or atomic to go by, a loop is taken for work if a callee could end it.
  if (!isOrdered && steps.some((step) => effects.callsWriter(step))) return undefined;
  const writes = steps.filter((step) => effects.writes(step) && step.instruction.kind !== "sc");
  const isPoll = (step: Step): boolean =>
    isSynchronising(step) || (effects.loads(step) && !writes.some((write) => effects.mustAlias(step, write)));
  if (!steps.some(isPoll)) return undefined;

  const reads = new Set<Step>();
  const deciders: Step[] = [];
  const conditions = new Set(exits);
  for (const condition of conditions) {
    const slice = sliceOf(condition, cycle, dataflow);
    // Likewise if it can end by counting.
    if (slice.advances && !isOrdered && exits.includes(condition)) return undefined;
    if (slice.advances) continue;
    const polls = [...slice.steps].filter(isPoll);
    for (const poll of polls) reads.add(poll);
    if (polls.length > 0) deciders.push(condition);
    for (const step of slice.steps)
      for (const controller of controllers.get(step) ?? []) if (body.has(controller)) conditions.add(controller);
  }
  if (reads.size === 0) return undefined;
  const latches = head.predecessors.filter((step) => body.has(step) && canDiverge(step));
  return { head, body, exits, reads: [...reads].sort(byAddress), spinners: [...new Set([...deciders, ...latches])] };
}
