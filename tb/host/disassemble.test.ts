import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { INSTRUCTIONS } from "../../hw/isa/instructions.ts";
import { Random } from "../../sim/random.ts";
import { lacks, scratchFolder } from "../../sim/testing/tools.ts";
import { GCC, assemble } from "../programs/assemble.ts";
import { disassemble } from "./disassemble.ts";

const OBJDUMP = "riscv64-unknown-elf-objdump";
const folder = scratchFolder();

test.skipIf(lacks([GCC, OBJDUMP], "comparing the instruction table with objdump"))(
  "random words of each instruction read as in objdump",
  () => {
    const random = new Random(1);
    const words = INSTRUCTIONS.filter(({ name }) => name !== "fence").flatMap(({ mask, match, control }) =>
      Array.from({ length: 20 }, () => {
        const word = (Number(random.uniformBits(32)) & ~mask) | match;
        return (control.action === "csr" ? (word & 0xfffff) | (0xf14 << 20) : word) >>> 0;
      }),
    );
    const elf = assemble(folder, words.map((word) => `.insn 4, ${word}`).join("\n"));
    const listing = execFileSync(OBJDUMP, ["-d", "-M", "no-aliases", elf], { encoding: "utf8" });
    const expected = [...listing.matchAll(/^\w+:\t\w+ +\t(\S+)\t?(\S*)/gm)].map(([, name, operands]) =>
      `${name} ${operands}`.trim(),
    );
    expect(words.map((word, index) => disassemble(word, 0x80000000 + 4 * index))).toEqual(expected);
  },
);
