/** ElTantawy and Aamodt's delayed reconvergence: a waiting loop's threads meet only after the writes that end it. */
import { append, reach } from "./graph.ts";
import type { Joins } from "./joins.ts";
import { byAddress, canDiverge, type Step } from "./step.ts";
import type { Facts, WaitingLoop } from "./waiting-loops.ts";

export interface Hazard extends WaitingLoop {
  /** The writes of this function that may end the loop. None if they lie in another. */
  readonly writes: readonly Step[];
  /** Before other loops' safe points are allowed for. */
  readonly point: Step | undefined;
}

const SEARCH_LIMIT = 4096;
const MAX_ENCLOSING = 16;

/** Undefined if the loop releases what it waits for before any thread leaves it. */
export function hazardOf(loop: WaitingLoop, joins: Joins, facts: Facts): Hazard | undefined {
  const { effects } = facts;
  const { body, reads, exits } = loop;
  const isRelease = (step: Step): boolean =>
    effects.writes(step) && reads.some((read) => effects.mustAlias(read, step));
  const mayRelease = (step: Step): boolean =>
    effects.writes(step) && reads.some((read) => effects.mayAlias(read, step));

  const parallel = parallelWrites(loop, joins, facts, isRelease);
  const trail = trailFrom(loop, joins, isRelease);
  const later = [...trail.keys()].filter((step) => !parallel.has(step));
  let writes = later.filter(isRelease);
  if (writes.length + parallel.size === 0) {
    const releases = (step: Step): boolean =>
      isRelease(step) && !reads.includes(step) && step.instruction.kind !== "sc";
    if ([...body].some(releases)) return undefined;
    writes = later.some((step) => effects.callsWriter(step)) ? [] : later.filter(mayRelease);
    if (writes.length === 0) return { ...loop, writes, point: undefined };
  }
  // Passing each instruction on the way to a write also passes the branches that lead to it.
  const onTheWay = reach(writes, (step) => [trail.get(step) ?? []].flat());
  const point = joins.tree.common([
    ...[...exits, ...parallel.values()].map((branch) => joins.of(branch)),
    ...[...onTheWay].map((step) => joins.tree.after(step)),
  ]);
  return { ...loop, writes: [...writes, ...parallel.keys()].sort(byAddress), point };
}

/** What can run after the loop, up to the first release on each path, each with the instruction before it. */
function trailFrom(
  { body, exits }: WaitingLoop,
  joins: Joins,
  isRelease: (step: Step) => boolean,
): Map<Step, Step | undefined> {
  const outside = (step: Step): Step[] => joins.sidesOf(step).filter((next) => !body.has(next));
  const trail = new Map<Step, Step | undefined>(exits.flatMap(outside).map((step) => [step, undefined]));
  for (const step of trail.keys()) {
    if (isRelease(step) || trail.size > SEARCH_LIMIT) continue;
    for (const next of outside(step)) if (!trail.has(next)) trail.set(next, step);
  }
  return trail;
}

/** The releases on the other side of a branch that leads to the loop, each with that branch. */
function parallelWrites(
  { head, body }: WaitingLoop,
  joins: Joins,
  { controllers }: Facts,
  isRelease: (step: Step) => boolean,
): Map<Step, Step> {
  const writes = new Map<Step, Step>();
  for (const branch of reach([head], (step) => controllers.get(step) ?? [], MAX_ENCLOSING)) {
    if (body.has(branch)) continue;
    const join = joins.of(branch);
    const beforeJoin = (step: Step): Step[] => joins.sidesOf(step).filter((next) => next !== join);
    const sides = beforeJoin(branch).map((side) => reach([side], beforeJoin, SEARCH_LIMIT));
    for (const side of sides.filter((steps) => !steps.has(head)))
      for (const step of side) if (isRelease(step)) writes.set(step, branch);
  }
  return writes;
}

/**
 * An edge from each loop's head to its safe point delays the joins of its exits and of all that encloses them, and
 * keeps them nested.
 */
export function delayedJoins(joins: Joins, hazards: readonly Hazard[]): Joins {
  if (hazards.length === 0) return joins;
  const detours = new Map<Step, (Step | undefined)[]>();
  for (const { head, point } of hazards) append(detours, head, point);
  // Threads must not be held for others that wait for them on a path that never rejoins.
  const beforeHazard = reach(detours.keys(), ({ predecessors }) => predecessors);
  for (const branch of [...beforeHazard].filter(canDiverge)) {
    const sides = joins.sidesOf(branch);
    if (branch.successors.some((next) => beforeHazard.has(next) && !sides.includes(next)))
      append(detours, branch, undefined);
  }
  return joins.withDetours(detours);
}
