/** Where the sides of a branch meet, with the paths that abort, exit or park left out. */
import { append, components, reach } from "./graph.ts";
import { PostDominators } from "./post-dominators.ts";
import { byAddress, canDiverge, type Step } from "./step.ts";

/** Each instruction is bound for one ending: the return if it can reach one, else an exit or an endless loop. */
type Endings = ReadonlyMap<Step, Step | "return">;

const CONTROL_LIMIT = 256;

export class Joins {
  readonly tree: PostDominators<Step>;

  /** `detours` are further edges; one to `undefined` leaves the function. */
  constructor(
    private readonly steps: readonly Step[],
    private readonly endings: Endings = endingsOf(steps),
    private readonly detours: ReadonlyMap<Step, readonly (Step | undefined)[]> = new Map(),
  ) {
    const isEnd = (step: Step): boolean =>
      step.leaves || endings.get(step) === step || (detours.get(step)?.includes(undefined) ?? false);
    const edges = (step: Step): Step[] => [
      ...this.sidesOf(step),
      ...(detours.get(step) ?? []).filter((target) => target !== undefined),
    ];
    this.tree = new PostDominators(steps, edges, new Set(steps.filter(isEnd)));
  }

  /** The successors that are bound for the same ending. */
  sidesOf(step: Step): Step[] {
    return step.successors.filter((next) => this.endings.get(next) === this.endings.get(step));
  }

  of(branch: Step): Step | undefined {
    if (branch.leaves) return undefined;
    return this.tree.common([...this.sidesOf(branch), ...(this.detours.get(branch) ?? [])]);
  }

  withDetours(detours: ReadonlyMap<Step, readonly (Step | undefined)[]>): Joins {
    return new Joins(this.steps, this.endings, detours);
  }

  /** By instruction: the branches that decide whether it runs. */
  controllers(): Map<Step, Step[]> {
    const controllers = new Map<Step, Step[]>();
    for (const branch of this.steps.filter(canDiverge)) {
      const join = this.of(branch);
      const onward = (step: Step): Step[] => [this.tree.after(step) ?? []].flat().filter((next) => next !== join);
      const sides = this.sidesOf(branch).filter((side) => side !== join);
      for (const step of reach(sides, onward, CONTROL_LIMIT)) append(controllers, step, branch);
    }
    return controllers;
  }
}

/** Where code can end in several ways but cannot return, the longest way is taken for the normal one. */
function endingsOf(steps: readonly Step[]): Endings {
  const endings = new Map<Step, Step | "return">();
  for (const step of steps) if (step.canReturn) endings.set(step, "return");
  const doomed = steps.filter(({ canReturn }) => !canReturn);
  const lengths = new Map<Step, number>();
  const last: { step: Step; length: number }[] = [];
  for (const component of components(doomed, ({ successors }) => successors)) {
    const members = [...component].sort(byAddress);
    const before = members.flatMap(({ predecessors }) => predecessors);
    const length = members.length + before.reduce((most, step) => Math.max(most, lengths.get(step) ?? 0), 0);
    for (const step of members) lengths.set(step, length);
    if (members.some(({ successors }) => successors.some((next) => !component.has(next)))) continue;
    // The paths through an endless loop meet at its head at the latest.
    const step = headOf(component);
    const isTrap = step.flow === "end" && ["ebreak", "illegal", "csr"].includes(step.instruction.kind);
    last.push({ step, length: isTrap ? 0 : length });
  }
  for (const { step: ending } of last.sort((a, b) => b.length - a.length || byAddress(a.step, b.step))) {
    const unbound = ({ predecessors }: Step): Step[] => predecessors.filter((step) => !endings.has(step));
    for (const step of reach([ending], unbound)) endings.set(step, ending);
  }
  return endings;
}

/** The lowest of the instructions at which a cycle is entered. */
export function headOf(cycle: ReadonlySet<Step>): Step {
  const members = [...cycle].sort(byAddress);
  return members.find((step) => step.isEntry || step.predecessors.some((from) => !cycle.has(from))) ?? members[0];
}
