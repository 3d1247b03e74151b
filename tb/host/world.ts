/** What the three kinds of host call share. */
import type { MainMemory } from "../../sim/kernel/main-memory.ts";
import type { Files } from "./files.ts";
import type { Layout } from "./layout.ts";
import type { MemoryPort } from "./memory-port.ts";

/** A program's clocks count simulated time at this rate, from zero. */
export const CYCLES_PER_SECOND = 50e6;

const CHUNK_BYTES = 1 << 16;

export class World {
  constructor(
    private readonly simulator: { readonly memory: MainMemory; readonly cycle: number },
    private readonly memory: MemoryPort,
    readonly files: Files,
    readonly layout: Layout,
  ) {}

  get cycle(): number {
    return this.simulator.cycle;
  }

  read(address: number, length: number): Uint8Array {
    return this.memory.read(address, length);
  }

  readWord(address: number): number {
    return this.readWords(address, 1)[0];
  }

  readWords(address: number, count: number): number[] {
    return [...new Uint32Array(this.read(address, 4 * count).buffer)];
  }

  /** Straight from the memory outside, so without what the program may have changed since it was loaded. */
  readCode(address: number): number {
    return this.simulator.memory.readWord(address);
  }

  /** Up to the first zero. */
  readString(address: number): Buffer {
    const STEP = 32;
    const parts: Uint8Array[] = [];
    for (let at = address; ; at += STEP - (at % STEP)) {
      const part = this.read(at, STEP - (at % STEP));
      const end = part.indexOf(0);
      parts.push(end < 0 ? part : part.subarray(0, end));
      if (end >= 0) return Buffer.concat(parts);
    }
  }

  readText(address: number): string {
    return this.readString(address).toString();
  }

  write(address: number, bytes: Uint8Array): void {
    this.memory.write(address, bytes);
  }

  writeWords(address: number, words: readonly number[]): void {
    const bytes = Buffer.alloc(4 * words.length);
    words.forEach((word, index) => bytes.writeUInt32LE(word >>> 0, 4 * index));
    this.write(address, bytes);
  }

  /** Returns how many bytes were read. */
  readFile(handle: number, address: number, most: number): number {
    const bytes = this.files.read(handle, most);
    this.write(address, bytes);
    return bytes.length;
  }

  writeFile(handle: number, address: number, length: number): void {
    let done = 0;
    do this.files.write(handle, this.read(address + done, Math.min(CHUNK_BYTES, length - done)));
    while ((done += CHUNK_BYTES) < length);
  }
}

/** A 64-bit number as its two words. */
export function wordsOf(number: number): [number, number] {
  return [number >>> 0, Math.floor(number / 2 ** 32)];
}
