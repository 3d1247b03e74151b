import type { Code } from "../wasm/encoder.ts";
import type { FunctionWriter, GroupSet } from "./function-writer.ts";
import { readsOf, type Group } from "./partition.ts";
import { planRegions, type RegionPlan } from "./regions.ts";
import { LANES_PER_PART, VECTOR_BYTES, type Storage } from "./storage.ts";
import { TermPusher } from "./term-pusher.ts";
import type { Term } from "./terms.ts";
import { termsOf, type Write } from "./updates.ts";

/** What a group must know of the others. */
export interface Surroundings {
  /** The terms that are kept in memory. */
  readonly slots: ReadonlyMap<Term, Storage>;
  /** Of those, the ones that other groups read. */
  readonly exported: ReadonlySet<Term>;
  /** The groups to wake when a storage changes. */
  readonly readers: ReadonlyMap<Storage, GroupSet>;
  /** The function that turns an address in main memory into an offset in its pages, for writing. */
  readonly locateForWrite: number;
}

/** Receives a term part by part. `push` leaves that part on the stack. */
type Sink = (part: number, push: () => void) => void;

/** Writes the code of one group. */
export class GroupEmitter extends TermPusher {
  private readonly own: ReadonlySet<Term>;
  private readonly plan: RegionPlan;

  constructor(
    private readonly group: Group,
    writer: FunctionWriter,
    private readonly surroundings: Surroundings,
  ) {
    super(writer, surroundings.slots);
    const { slots, exported } = surroundings;
    const results = [
      ...group.terms.filter((term) => exported.has(term)),
      ...(group.update?.writes.flatMap(termsOf) ?? []),
    ];
    this.own = new Set(group.terms);
    this.plan = planRegions(group.terms, results, (term) => slots.has(term));
  }

  emit(): void {
    if (this.group.update) this.emitWrites(this.group.update.writes);
    else this.emitTerms(this.plan.top.terms);
    this.writer.releaseLocals();
  }

  private emitTerms(terms: readonly Term[]): void {
    const { arms, lazy, named } = this.plan;
    for (const term of terms) {
      if (!lazy.has(term)) for (const arm of arms.get(term) ?? []) this.emitTerms(arm.terms);
      if (!named.has(term)) continue;
      const slot = this.surroundings.slots.get(term);
      if (slot?.type === "v128") {
        this.compute(term, term.parts, this.memorySink(slot));
        this.wake(slot);
        continue;
      }
      const locals = this.newLocals(term);
      this.compute(term, term.parts, this.localSink(locals));
      this.locals.set(term, locals);
      if (slot) this.storeScalar(slot, locals[0]);
    }
  }

  /** Computes a term here, as a branch if it is a lazy select. */
  private compute(term: Term, parts: number, sink: Sink): void {
    const arms = this.plan.lazy.has(term) ? this.plan.arms.get(term) : undefined;
    if (!arms) {
      for (let part = 0; part < parts; part++) sink(part, () => term.emit(this, term.parts === 1 ? 0 : part));
      return;
    }
    const [ifTrue, ifFalse] = arms.map(
      (arm, index) => () =>
        this.conditionally(() => {
          this.emitTerms(arm.terms);
          this.deliver(term.args[index + 1], parts, sink);
        }),
    );
    this.push(term.args[0]);
    this.code.nest("if", ifTrue, ifFalse);
  }

  /** Hands a term to `sink`, computing it now unless that has been done. */
  private deliver(term: Term, parts: number, sink: Sink): void {
    if (this.own.has(term) && !this.plan.named.has(term)) this.compute(term, parts, sink);
    else for (let part = 0; part < parts; part++) sink(part, () => this.push(term, part));
  }

  private toLocals(term: Term): number[] {
    const known = this.locals.get(term);
    if (known) return known;
    const locals = this.newLocals(term);
    this.deliver(term, term.parts, this.localSink(locals));
    return locals;
  }

  /**
   * Each write is made as soon as its value is known, so that few values are live at once. Only vectors and entries
   * that this group reads must wait until the end; the old value of a scalar stays in a variable.
   */
  private emitWrites(writes: readonly Write[]): void {
    const reads = readsOf(this.group);
    const { terms } = this.plan.top;
    let computed = 0;
    const late: (() => void)[] = [];
    for (const write of writes) {
      const { storage, format, value, offset, guard, paged } = write;
      const needed = Math.max(computed, ...termsOf(write).map((term) => terms.indexOf(term) + 1));
      this.emitTerms(terms.slice(computed, needed));
      computed = needed;
      const isPlain = !guard && !paged && offset?.type !== "v128";
      const offsets = offset && this.toLocals(offset);
      if (format.type === "v128" && isPlain && !reads.has(storage)) {
        this.deliver(value, format.parts, this.memorySink(storage, offsets?.[0]));
        this.wake(storage);
        continue;
      }
      const values = this.toLocals(value);
      const guards = guard && this.toLocals(guard);
      const isWholeScalar = format.type !== "v128" && !offset && !guard;
      if (isWholeScalar && reads.has(storage)) this.loadOnce(storage);
      const store = (): void => this.store(write, values, offsets);
      const commit = guards ? (): unknown => this.code.get(guards[0]).nest("if", store) : store;
      if (reads.has(storage) && !isWholeScalar) late.push(commit);
      else commit();
    }
    for (const commit of late) commit();
  }

  private store(
    { storage, format, offset, lanes = 0, paged }: Write,
    values: number[],
    offsets: number[] | undefined,
  ): void {
    const { code } = this;
    const valueOf = (part: number): number => values[values.length === 1 ? 0 : part];
    if (!offsets && format.type !== "v128") {
      this.storeScalar(storage, values[0]);
      return;
    }
    if (offsets && offset?.type === "v128") {
      for (let lane = 0; lane < lanes; lane++) {
        const [part, position] = [Math.floor(lane / LANES_PER_PART), lane % LANES_PER_PART];
        code.get(offsets[part]).op("i32x4.extract_lane", position);
        code.get(valueOf(part)).access("v128.store32_lane", storage.address, position);
      }
    } else {
      let start = offsets?.[0];
      if (paged && start !== undefined) {
        code.get(start).op("call", this.surroundings.locateForWrite);
        code.set((start = this.writer.local("i32")));
      }
      for (let part = 0; part < format.parts; part++) {
        this.pushOffset(start).get(valueOf(part));
        // Main memory has no padding after two lanes.
        if (paged && lanes === 2) code.access("v128.store64_lane", storage.address, 0);
        else code.access(`${format.type}.store`, storage.address + VECTOR_BYTES * part);
      }
    }
    this.wake(storage);
  }

  /** Only scalars are compared with their old value: for a vector that costs more than it saves. */
  private storeScalar(storage: Storage, local: number): void {
    const { code } = this;
    const { type, address } = storage;
    const store = (): void => {
      code.store(type, address, () => code.get(local));
      this.wake(storage);
    };
    if (!this.surroundings.readers.has(storage)) store();
    else
      code
        .get(this.loadOnce(storage))
        .get(local)
        .op(type === "i64" ? "i64.ne" : "i32.ne")
        .nest("if", store);
  }

  private wake(storage: Storage): void {
    const groups = this.surroundings.readers.get(storage);
    if (groups) this.writer.wake(groups);
  }

  private newLocals({ type, parts }: Term): number[] {
    return Array.from({ length: parts }, () => this.writer.local(type));
  }

  private pushOffset(local: number | undefined): Code {
    return local === undefined ? this.code.i32(0) : this.code.get(local);
  }

  private localSink(locals: readonly number[]): Sink {
    return (part, push) => {
      push();
      this.code.set(locals[part]);
    };
  }

  private memorySink({ address }: Storage, offset?: number): Sink {
    return (part, push) => {
      this.pushOffset(offset);
      push();
      this.code.access("v128.store", address + VECTOR_BYTES * part);
    };
  }
}
