import type { Code } from "../wasm/encoder.ts";
import type { FunctionWriter } from "./function-writer.ts";
import { VECTOR_BYTES, type Storage } from "./storage.ts";
import type { Emitter, Term } from "./terms.ts";

/** Puts terms on the stack: from a variable or from memory if they have been computed, else by computing them. */
export class TermPusher implements Emitter {
  readonly code: Code;
  /** The variables that hold a term, one for each part. */
  protected readonly locals = new Map<Term, number[]>();
  /** The variables that hold scalars as they were first loaded. V8 would neither merge two loads nor delay one. */
  private readonly loaded = new Map<Storage, number>();

  constructor(
    protected readonly writer: FunctionWriter,
    private readonly slots: ReadonlyMap<Term, Storage>,
  ) {
    this.code = writer.code;
  }

  push(term: Term, wantedPart = 0): void {
    const part = term.parts === 1 ? 0 : wantedPart;
    const locals = this.locals.get(term);
    const slot = this.slots.get(term);
    if (locals) this.code.get(locals[part]);
    else if (slot) this.load(slot, part);
    else term.emit(this, part);
  }

  load(storage: Storage, part: number): void {
    if (storage.type === "v128") this.code.load("v128", storage.address + VECTOR_BYTES * part);
    else this.code.get(this.loadOnce(storage));
  }

  addressOf(term: Term): number {
    const storage = this.slots.get(term) ?? term.reads;
    if (!storage) throw new Error("an indexed term has no place in memory");
    return storage.address;
  }

  protected loadOnce(storage: Storage): number {
    let local = this.loaded.get(storage);
    if (local === undefined) {
      this.loaded.set(storage, (local = this.writer.local(storage.type)));
      this.code.load(storage.type, storage.address).set(local);
    }
    return local;
  }

  /** What `body` loads is forgotten, as it may not run. */
  protected conditionally(body: () => void): void {
    const { size } = this.loaded;
    body();
    for (const storage of [...this.loaded.keys()].slice(size)) this.loaded.delete(storage);
  }
}
