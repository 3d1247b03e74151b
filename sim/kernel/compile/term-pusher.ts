import type { Code } from "../wasm/encoder.ts";
import { VECTOR_BYTES, type Storage } from "./storage.ts";
import type { Emitter, Term } from "./terms.ts";

/** Puts terms on the stack: from a variable or from memory if they have been computed, else by computing them. */
export class TermPusher implements Emitter {
  /** The variables that hold a term, one for each part. */
  readonly locals = new Map<Term, number[]>();

  constructor(
    readonly code: Code,
    private readonly slots: ReadonlyMap<Term, Storage>,
  ) {}

  push(term: Term, wantedPart = 0): void {
    const part = term.parts === 1 ? 0 : wantedPart;
    const locals = this.locals.get(term);
    const slot = this.slots.get(term);
    if (locals) this.code.get(locals[part]);
    else if (slot) this.code.load(slot.type, slot.address + VECTOR_BYTES * part);
    else term.emit(this, part);
  }

  addressOf(term: Term): number {
    const storage = this.slots.get(term) ?? term.reads;
    if (!storage) throw new Error("an indexed term has no place in memory");
    return storage.address;
  }
}
