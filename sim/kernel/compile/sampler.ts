/** Turns changes of the traced values into records. The values lie in blocks, and only those rewritten are looked at. */
import { END_OF_CYCLE } from "../engine.ts";
import { Code } from "../wasm/encoder.ts";
import { IMPORTS } from "./runtime.ts";
import { VECTOR_BYTES, type Layout, type Range } from "./storage.ts";

/** A block has a word for each bit of a mask. */
export const BLOCK_BYTES = 4 * 32;
const RECORD_BYTES = 8;
const DRAIN_AT_BYTES = 1 << 16;

export interface TraceArea {
  /** The probes' present values. */
  readonly values: number;
  /** Their values at the last sample. */
  readonly previous: number;
  readonly records: number;
  /** Holds the number of bytes of records not yet drained. */
  readonly fill: number;
}

export function reserveTraceArea(layout: Layout, { address, bytes }: Range): TraceArea {
  const worstCycle = (bytes / 4 + 1) * RECORD_BYTES;
  const records = layout.reserve(DRAIN_AT_BYTES + worstCycle);
  return { values: address, previous: layout.reserve(bytes, BLOCK_BYTES), records, fill: layout.reserve(4) };
}

/** `(offset of a block among the values)`. Appends a record for each of its words that changed. */
export function sampleBlockFunction(area: TraceArea): Code {
  const code = new Code(1);
  const block = 0;
  const [changed, word] = [code.newLocal("i32"), code.newLocal("i32")];
  const parts = Array.from({ length: BLOCK_BYTES / VECTOR_BYTES }, (_, part) => VECTOR_BYTES * part);
  const pushPart = (base: number): Code => code.get(block).access("v128.load", base);
  parts.forEach((offset, part) => {
    pushPart(area.values + offset);
    pushPart(area.previous + offset).op("i32x4.eq");
    if (part % 2 === 1) code.op("i16x8.narrow_i32x4_s");
    if (part % 4 === 3) code.op("i8x16.narrow_i16x8_s").op("i8x16.bitmask");
  });
  code.i32(16).op("i32.shl").op("i32.or").i32(-1).op("i32.xor").op("local.tee", changed);
  return code.nest("if", () => {
    for (const offset of parts) {
      code.get(block);
      pushPart(area.values + offset).access("v128.store", area.previous + offset);
    }
    appending(code, area, (append) =>
      code.nest("loop", () => {
        code.get(changed).op("i32.ctz").i32(2).op("i32.shl").get(block).op("i32.add").set(word);
        append(
          () => code.get(word).i32(2).op("i32.shr_u"),
          () => code.field(word, area.values),
        );
        code.get(changed).get(changed).i32(1).op("i32.sub").op("i32.and").op("local.tee", changed).op("br_if", 0);
      }),
    );
  });
}

/** Ends a cycle's records, and hands them to the host when there are many. */
export function endSampleFunction(area: TraceArea): Code {
  const code = new Code();
  appending(code, area, (append) =>
    append(
      () => code.i32(END_OF_CYCLE),
      () => code.i32(0),
    ),
  );
  code.i32(DRAIN_AT_BYTES).load("i32", area.fill).op("i32.lt_u");
  return code.nest("if", () => code.i32(0).op("call", IMPORTS.indexOf("drainTrace")));
}

type Append = (pushWord: () => void, pushValue: () => void) => void;

/** Keeps the fill in a variable while `body` runs. */
function appending(code: Code, area: TraceArea, body: (append: Append) => void): void {
  const fill = code.newLocal("i32");
  code.load("i32", area.fill).set(fill);
  body((...fields) => {
    fields.forEach((push, field) => code.setField(fill, area.records + 4 * field, push));
    code.increase(fill, () => code.i32(RECORD_BYTES));
  });
  code.store("i32", area.fill, () => code.get(fill));
}
