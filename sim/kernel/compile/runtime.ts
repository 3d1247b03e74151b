/** The fixed functions of a kernel: the clock loop, the trace sampler and the page lookup. */
import { END_OF_CYCLE } from "../engine.ts";
import { PAGE_BITS, PAGE_BYTES, PAGE_TABLE_ADDRESS } from "../main-memory.ts";
import { Code } from "../wasm/encoder.ts";
import { VECTOR_BYTES, type Layout } from "./storage.ts";

/** The functions that a kernel imports, in the order of their numbers. */
export const IMPORTS = ["allocatePage", "drainTrace"] as const;

const RECORD_BYTES = 8;
const DRAIN_AT_BYTES = 1 << 18;

export interface TraceArea {
  /** The probes' present values. */
  readonly values: number;
  readonly bytes: number;
  /** Their values at the last sample. */
  readonly previous: number;
  readonly records: number;
  /** Holds the number of bytes of records not yet drained. */
  readonly fill: number;
}

export function reserveTraceArea(layout: Layout, values: number, bytes: number): TraceArea {
  const worstCycle = (bytes / 4 + 1) * RECORD_BYTES;
  const records = layout.reserve(DRAIN_AT_BYTES + worstCycle);
  return { values, bytes, previous: layout.reserve(bytes), records, fill: layout.reserve(4) };
}

/** `(address) => its place in the WebAssembly memory`, giving the page room first if it has none. */
export function locateForWriteFunction(): Code {
  const code = new Code(1, true);
  const address = 0;
  const pushEntry = (): Code =>
    code.get(address).i32(PAGE_BITS).op("i32.shr_u").i32(2).op("i32.shl").access("i32.load", PAGE_TABLE_ADDRESS);
  pushEntry()
    .op("i32.eqz")
    .nest("if", () => code.get(address).op("call", IMPORTS.indexOf("allocatePage")));
  return pushEntry()
    .get(address)
    .i32(PAGE_BYTES - 1)
    .op("i32.and")
    .op("i32.add");
}

/** Appends a record for each trace word that changed, passing over four unchanged words at a time. */
export function sampleFunction(area: TraceArea): Code {
  const code = new Code();
  const [at, fill, changed, word] = [0, 1, 2, 3].map(() => code.newLocal("i32"));
  const append = (pushWord: () => void, pushValue: () => void): void => {
    [pushWord, pushValue].forEach((push, field) => {
      code.get(fill);
      push();
      code.access("i32.store", area.records + 4 * field);
    });
    code.get(fill).i32(RECORD_BYTES).op("i32.add").set(fill);
  };
  const appendChangedWords = (): void => {
    code.get(changed).op("i32.ctz").i32(2).op("i32.shl").get(at).op("i32.add").set(word);
    append(
      () => code.get(word).i32(2).op("i32.shr_u"),
      () => code.get(word).access("i32.load", area.values),
    );
    code.get(changed).get(changed).i32(1).op("i32.sub").op("i32.and").op("local.tee", changed).op("br_if", 0);
  };

  code.load("i32", area.fill).set(fill);
  code.nest("loop", () => {
    code.get(at).access("v128.load", area.values).get(at).access("v128.load", area.previous).op("i32x4.eq");
    code.op("i32x4.bitmask").i32(0b1111).op("i32.xor").op("local.tee", changed);
    code.nest("if", () => {
      code.nest("loop", appendChangedWords);
      code.get(at).get(at).access("v128.load", area.values).access("v128.store", area.previous);
    });
    code.get(at).i32(VECTOR_BYTES).op("i32.add").op("local.tee", at).i32(area.bytes).op("i32.lt_u").op("br_if", 0);
  });
  append(
    () => code.i32(END_OF_CYCLE),
    () => code.i32(0),
  );
  code.store("i32", area.fill, () => code.get(fill));
  code.i32(DRAIN_AT_BYTES).get(fill).op("i32.lt_u");
  return code.nest("if", () => code.i32(0).op("call", IMPORTS.indexOf("drainTrace")));
}

export interface CyclePhases {
  readonly settle: readonly number[];
  readonly pushStopWord: (code: Code) => void;
  readonly trace: readonly number[];
  readonly edge: readonly number[];
}

/** `(cycles, stopMask, traced) => edges made`. `cycles` is at least 1. */
export function runFunction({ settle, pushStopWord, trace, edge }: CyclePhases): Code {
  const code = new Code(3, true);
  const [cycles, stopMask, traced] = [0, 1, 2];
  const done = code.newLocal("i32");
  code.nest("block", () =>
    code.nest("loop", () => {
      callAll(code, settle);
      pushStopWord(code);
      code.get(stopMask).op("i32.and").op("br_if", 1);
      code.get(traced).nest("if", () => callAll(code, trace));
      callAll(code, edge);
      code.get(done).i32(1).op("i32.add").op("local.tee", done).get(cycles).op("i32.lt_u").op("br_if", 0);
    }),
  );
  return code.get(done);
}

export function callAll(code: Code, functions: readonly number[]): Code {
  for (const index of functions) code.op("call", index);
  return code;
}
