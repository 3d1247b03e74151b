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
  /** A word for each block of values, which whoever rewrites the block sets. */
  readonly rewritten: Range;
  /** As many zeros, to clear those with. */
  readonly zeros: number;
  readonly records: number;
  /** Holds the number of bytes of records not yet drained. */
  readonly fill: number;
}

export function reserveTraceArea(layout: Layout, { address, bytes }: Range): TraceArea {
  const worstCycle = (bytes / 4 + 1) * RECORD_BYTES;
  const markBytes = BLOCK_BYTES * Math.max(1, Math.ceil((4 * bytes) / BLOCK_BYTES ** 2));
  return {
    values: address,
    previous: layout.reserve(bytes, BLOCK_BYTES),
    rewritten: { address: layout.reserve(markBytes, BLOCK_BYTES), bytes: markBytes },
    zeros: layout.reserve(markBytes, BLOCK_BYTES),
    records: layout.reserve(DRAIN_AT_BYTES + worstCycle),
    fill: layout.reserve(4),
  };
}

/** Appends a record for each word that changed and one that ends the cycle, and hands many records to the host. */
export function sampleFunction(area: TraceArea): Code {
  const code = new Code();
  const [fill, marks, block] = [0, 1, 2].map(() => code.newLocal("i32"));
  const append = (...fields: (() => void)[]): void => {
    fields.forEach((push, field) => code.setField(fill, area.records + 4 * field, push));
    code.increase(fill, () => code.i32(RECORD_BYTES));
  };
  const sampleBlock = (mark: number): void => {
    code
      .get(mark)
      .i32(BLOCK_BYTES / 4)
      .op("i32.mul")
      .set(block);
    forEachDifference(code, block, area.values, area.previous, (word) =>
      append(
        () => code.get(word).i32(2).op("i32.shr_u"),
        () => code.field(word, area.values),
      ),
    );
  };

  code.load("i32", area.fill).set(fill);
  code.nest("loop", () => {
    forEachDifference(code, marks, area.zeros, area.rewritten.address, sampleBlock);
    code.increase(marks, () => code.i32(BLOCK_BYTES));
    code.get(marks).i32(area.rewritten.bytes).op("i32.lt_u").op("br_if", 0);
  });
  append(
    () => code.i32(END_OF_CYCLE),
    () => code.i32(0),
  );
  code.store("i32", area.fill, () => code.get(fill));
  code.i32(DRAIN_AT_BYTES).get(fill).op("i32.lt_u");
  return code.nest("if", () => code.i32(0).op("call", IMPORTS.indexOf("drainTrace")));
}

/** Copies the block at the offset in `block` from one area to another, and visits the offset of each word that differed. */
function forEachDifference(code: Code, block: number, from: number, to: number, visit: (word: number) => void): void {
  const [differing, word] = [code.newLocal("i32"), code.newLocal("i32")];
  const part = code.newLocal("v128");
  for (let index = 0; index < BLOCK_BYTES / VECTOR_BYTES; index++) {
    const offset = VECTOR_BYTES * index;
    code
      .get(block)
      .access("v128.load", from + offset)
      .op("local.tee", part);
    code
      .get(block)
      .access("v128.load", to + offset)
      .op("i32x4.eq");
    code
      .get(block)
      .get(part)
      .access("v128.store", to + offset);
    if (index % 2 === 1) code.op("i16x8.narrow_i32x4_s");
    if (index % 4 === 3) code.op("i8x16.narrow_i16x8_s").op("i8x16.bitmask");
  }
  code.i32(16).op("i32.shl").op("i32.or").i32(-1).op("i32.xor").op("local.tee", differing);
  code.nest("if", () =>
    code.nest("loop", () => {
      code.get(differing).op("i32.ctz").i32(2).op("i32.shl").get(block).op("i32.add").set(word);
      visit(word);
      code.get(differing).get(differing).i32(1).op("i32.sub").op("i32.and").op("local.tee", differing).op("br_if", 0);
    }),
  );
}
