/** What instructions, and the functions that they call, do to the memory that threads share. */
import { Base, isSame, type Dataflow } from "./dataflow.ts";
import { reach, reversed } from "./graph.ts";
import { Register, type Step } from "./step.ts";

export class Effects {
  private readonly beforeWrite: ReadonlySet<Step>;
  private readonly beforeSynchronising: ReadonlySet<Step>;

  constructor(
    steps: readonly Step[],
    private readonly dataflow: Dataflow,
  ) {
    const earlier = reversed(steps, ({ successors, callee }) => (callee ? [...successors, callee] : successors));
    const isUnknownCall = ({ flow, callee }: Step): boolean => flow === "call" && !callee;
    this.beforeWrite = reach(
      steps.filter((step) => this.writes(step) || isUnknownCall(step)),
      earlier,
    );
    this.beforeSynchronising = reach(
      steps.filter((step) => this.isAtomicPoll(step) || step.instruction.name === "fence"),
      earlier,
    );
  }

  writes(step: Step): boolean {
    const { kind } = step.instruction;
    return kind === "amo" || kind === "sc" || (kind === "store" && !this.dataflow.isOnStack(step));
  }

  loads(step: Step): boolean {
    return step.instruction.kind === "load" && !this.dataflow.isOnStack(step);
  }

  /** Adding to a counter is no poll: each thread gets a new answer without waiting for another. */
  isAtomicPoll(step: Step): boolean {
    const { kind, name, rd, rs2 } = step.instruction;
    if (name === "amoadd.w" && this.dataflow.constant(step, rs2) !== 0) return false;
    return (kind === "lr" || kind === "amo") && rd !== Register.zero;
  }

  callsWriter({ flow, callee }: Step): boolean {
    return flow === "call" && (!callee || this.beforeWrite.has(callee));
  }

  callsSynchroniser({ callee }: Step): boolean {
    return callee !== undefined && this.beforeSynchronising.has(callee);
  }

  mustAlias(read: Step, write: Step): boolean {
    return read.flow !== "call" && isSame(this.dataflow.addressOf(read), this.dataflow.addressOf(write));
  }

  /** Only two different constants are known to be apart. */
  mayAlias(read: Step, write: Step): boolean {
    if (read.flow === "call") return true;
    const [a, b] = [read, write].map((access) => this.dataflow.addressOf(access));
    return a.base !== Base.constant || b.base !== Base.constant || a.offset >> 2 === b.offset >> 2;
  }
}
