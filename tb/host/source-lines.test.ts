import { execFileSync } from "node:child_process";
import { basename } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { lacks, scratchFolder } from "../../sim/testing/tools.ts";
import { GCC, ON_RUNTIME, compile } from "../programs/assemble.ts";
import { instructionWords, readProgram } from "./elf.ts";
import { sourceLinesOf } from "./source-lines.ts";
import { hexWord } from "./symbols.ts";

const folder = scratchFolder();

function built(...flags) {
  const program = readProgram(compile(folder, "workloads/bfs.c", [...ON_RUNTIME, ...flags]));
  const inCode = (pc) => program.codeSections.some(({ start, size }) => pc >= start && pc < start + size);
  return { program, pcs: [...instructionWords(program)].map(({ pc }) => pc).filter(inCode) };
}

describe.skipIf(lacks([GCC], "source lines"))("source lines", () => {
  test.each(["-gdwarf-2", "-gdwarf-4 -mno-relax", "-gdwarf-5", "-gdwarf-4 -gz -O0"])(
    "are those of addr2line with %s",
    (flags) => {
      const { program, pcs } = built(...flags.split(" "));
      // addr2line 2.40 takes the first file of a DWARF 5 unit wrongly, so it is shown the same code with DWARF 4.
      const { path } = flags.includes("dwarf-5") ? built("-gdwarf-4").program : program;
      const told = execFileSync(GCC.replace("gcc", "addr2line"), ["-s", "-e", path, ...pcs.map(hexWord)]).toString();
      const lines = sourceLinesOf(program, new Set(pcs));
      const found = pcs.map((pc) => lines.get(pc)).map((place) => place && `${basename(place.file)}:${place.line}`);
      expect(found).toEqual(
        told
          .trim()
          .split("\n")
          .map((line) => /^\S+:[1-9]\d*/.exec(line)?.[0]),
      );
      expect(new Set(found).size).toBeGreaterThan(40);
    },
  );

  test("a damaged table gives lines only for what was asked", () => {
    const { program, pcs } = built("-g");
    const property = fc.property(fc.array(fc.tuple(fc.nat(400), fc.nat(255)), { minLength: 1 }), (edits) => {
      const table = Buffer.from(program.section(".debug_line"));
      for (const [place, byte] of edits) table[place] = byte;
      const section = (name) => (name === ".debug_line" ? table : program.section(name));
      expect(pcs).toEqual(expect.arrayContaining([...sourceLinesOf({ ...program, section }, new Set(pcs)).keys()]));
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});
