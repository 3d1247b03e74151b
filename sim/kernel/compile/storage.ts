/** Where values live in WebAssembly memory. */
import { indexWidth } from "../../hdl/netlist.ts";
import { PAGE_TABLE_ADDRESS, PAGE_TABLE_END } from "../main-memory.ts";
import type { ValueType } from "../wasm/opcodes.ts";

export const VECTOR_BYTES = 16;
export const LANES_PER_PART = 4;

/** A value as the machine holds it: an integer, or `parts` vectors of four 32-bit lanes. */
export interface Format {
  readonly type: ValueType;
  readonly parts: number;
}

const TYPE_BYTES = { i32: 4, i64: 8, v128: VECTOR_BYTES };

export function strideOf({ type, parts }: Format): number {
  return TYPE_BYTES[type] << indexWidth(parts);
}

export interface Range {
  readonly address: number;
  readonly bytes: number;
}

/** A piece of state, or a slot for a value that outlives the code that computes it. */
export interface Storage extends Format, Range {
  /** The distance between entries. */
  readonly stride: number;
}

/** Main memory, as far as reads and writes need to name it. Pages are found by their absolute place. */
export const PAGE_TABLE: Storage = { type: "i32", parts: 1, address: PAGE_TABLE_ADDRESS, stride: 4, bytes: 0 };
export const PAGES: Storage = { ...PAGE_TABLE, address: 0 };

export function integerFormat(width: number): Format {
  return { type: width > 32 ? "i64" : "i32", parts: 1 };
}

export function vectorFormat(lanes: number): Format {
  return { type: "v128", parts: Math.ceil(lanes / LANES_PER_PART) };
}

/** One-bit lanes are packed into an integer. */
export function formatOf({ width, lanes }: { width: number; lanes: number }): Format {
  if (lanes === 0) return integerFormat(width);
  return width === 1 ? integerFormat(lanes) : vectorFormat(lanes);
}

/** Each word of a range as a storage of its own. */
export function wordsOf({ address, bytes }: Range): Storage[] {
  return Array.from({ length: bytes / 4 }, (_, word) => ({
    ...integerFormat(32),
    address: address + 4 * word,
    stride: 4,
    bytes: 4,
  }));
}

/** The same bytes in as few ranges as can be. */
export function rangesOf(storages: readonly Range[]): Range[] {
  const ranges: { address: number; bytes: number }[] = [];
  for (const { address, bytes } of storages.toSorted((a, b) => a.address - b.address)) {
    const last = ranges.at(-1);
    if (last && last.address + last.bytes === address) last.bytes += bytes;
    else ranges.push({ address, bytes });
  }
  return ranges;
}

export class Layout {
  /** The 32-bit words that must be in memory before the first cycle, by address. */
  readonly constants = new Map<number, number>();
  private next = PAGE_TABLE_END;

  get size(): number {
    return this.next;
  }

  /** Sizes are rounded up to powers of two, so that any index of the right width stays inside. */
  allocate({ type, parts }: Format, entries = 1): Storage {
    const stride = strideOf({ type, parts });
    const bytes = stride * 2 ** indexWidth(entries);
    return { type, parts, stride, bytes, address: this.reserve(bytes, TYPE_BYTES[type]) };
  }

  reserve(bytes: number, alignment = VECTOR_BYTES): number {
    const address = Math.ceil(this.next / alignment) * alignment;
    this.next = address + bytes;
    return address;
  }
}
