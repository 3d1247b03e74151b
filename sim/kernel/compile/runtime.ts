/** The fixed functions of a kernel: the clock loop and the page lookup. */
import { PAGE_BITS, PAGE_BYTES, PAGE_TABLE_ADDRESS } from "../main-memory.ts";
import { Code } from "../wasm/encoder.ts";

/** The functions that a kernel imports, in the order of their numbers. */
export const IMPORTS = ["allocatePage", "drainTrace"] as const;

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

export interface CyclePhases {
  readonly settle: readonly number[];
  readonly getStopWord: number;
  readonly trace: readonly number[];
  readonly edge: readonly number[];
}

/** `(cycles, stopMask, traced) => edges made`. `cycles` is at least 1. */
export function runFunction({ settle, getStopWord, trace, edge }: CyclePhases): Code {
  const code = new Code(3, true);
  const [cycles, stopMask, traced] = [0, 1, 2];
  const done = code.newLocal("i32");
  code.nest("block", () =>
    code.nest("loop", () => {
      callAll(code, settle);
      code.op("call", getStopWord).get(stopMask).op("i32.and").op("br_if", 1);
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
