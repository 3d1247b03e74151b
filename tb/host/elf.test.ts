import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { UsageError } from "../../sim/usage-error.ts";
import { bundledProgram } from "../programs/bundled.ts";
import { parseProgram } from "./elf.ts";

const original = readFileSync(bundledProgram("acceptance/parked"));

function patched(changes) {
  const bytes = Buffer.from(original);
  for (const [offset, value] of changes) bytes[offset] = value;
  return bytes;
}

test("segments and symbols are as readelf shows them", () => {
  const { entry, segments, symbols } = parseProgram(original, "x");
  expect(entry).toBe(0x80000000);
  expect(segments.map(({ address, isExecutable }) => [address, isExecutable])).toEqual([
    [0x80000000, true],
    [0x80001000, false],
  ]);
  expect([symbols.addressOf("tohost"), symbols.describe(0x80000008), symbols.describe(4)]).toEqual([
    0x80001000,
    "park+0x4",
    undefined,
  ]);
});

test.each([
  ["is not an ELF file", Buffer.from("int main() {}")],
  ["is truncated", original.subarray(0, 40)],
  ["is truncated", original.subarray(0, original.length - 1)],
  ["is a 64-bit program. Build it with -march=rv32imac -mabi=ilp32", patched([[4, 2]])],
  ["is for another machine (ELF machine 62)", patched([[18, 62]])],
  ["is an object file", patched([[16, 1]])],
  ["is dynamically linked", patched([[16, 3]])],
  ["uses a hard-float ABI", patched([[36, 4]])],
  ["has nothing to load", patched([[44, 0]])],
])("a file that %s is refused", (text, bytes) => {
  expect(() => parseProgram(bytes, "x")).toThrow(`x ${text}`);
});

test("damage to any table is read or refused, and never crashes the reader", () => {
  const offset = fc.oneof(fc.nat(160), fc.integer({ min: original.length - 700, max: original.length - 1 }));
  const property = fc.property(fc.array(fc.tuple(offset, fc.nat(255)), { minLength: 1 }), (changes) => {
    try {
      expect(parseProgram(patched(changes), "x").segments.length).toBeGreaterThan(0);
    } catch (error) {
      expect(error).toBeInstanceOf(UsageError);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});
