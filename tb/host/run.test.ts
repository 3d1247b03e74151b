import { describe, expect, test } from "vitest";
import { DEFAULT_CONFIG } from "../../hw/config.ts";
import { TRACKERS } from "../../hw/paths/trackers.ts";
import { lacks, scratchFolder } from "../../sim/testing/tools.ts";
import { GCC, assemble } from "../programs/assemble.ts";
import { readProgram } from "./elf.ts";
import { runProgram } from "./run.ts";

const folder = scratchFolder();

async function run(source, { config, ...options } = {}) {
  const printed = { stdout: "", stderr: "" };
  const result = await runProgram(readProgram(assemble(folder, source)), {
    config: { ...DEFAULT_CONFIG, warps: 2, lanes: 4, ...config },
    maxCycles: 3e6,
    output: (stream, bytes) => (printed[stream] += Buffer.from(bytes)),
    ...options,
  });
  return { ...result, ...printed };
}

describe.skipIf(lacks([GCC], "the host's tests on small assembly programs"))("running a program", () => {
  describe("start", () => {
    test("one hart starts unless the program reads mhartid", async () => {
      expect(await run("exit a0")).toMatchObject({ harts: 1, hartsChosenBy: "ignores-mhartid", threadInstructions: 6 });
      expect(await run("csrr a0, mhartid; exit zero")).toMatchObject({ harts: 8, hartsChosenBy: "reads-mhartid" });
    });

    test("a0 holds mhartid, which is warp x lanes + lane", async () => {
      const source = "csrr t0, mhartid; bne t0, a0, .; li t1, 6; bne a0, t1, .; exit a0";
      expect(await run(source)).toMatchObject({ exitCode: 6 });
      expect(await run(source, { harts: 6 })).toMatchObject({ status: "deadlock" });
    });
  });

  describe("counters", () => {
    test("instret counts each thread's own instructions, and a replayed one once", async () => {
      const source = `
        csrr a0, mhartid; slli t0, a0, 8; lw t1, 0(t0); mv t2, a0
        1: addi t2, t2, -1; bgez t2, 1b
        rdinstret a1; rdinstreth a2; add a1, a1, a2; li t1, 3; bne a0, t1, .; exit a1`;
      expect(await run(source)).toMatchObject({ exitCode: 4 + 2 * 4 });
    });

    test.each([1, 4, 32])("instret keeps up with a long loop, on %i lanes", async (lanes) => {
      const source = `
        csrr a0, mhartid; addi t2, a0, 500
        1: addi t2, t2, -1; bnez t2, 1b
        rdinstret a1; li t1, ${lanes}; bne a0, t1, .; exit a1`;
      expect(await run(source, { config: { lanes } })).toMatchObject({ exitCode: 2 + 2 * (500 + lanes) });
    });

    test("a lone warp issues in every other cycle, as the cycle counter shows", async () => {
      const source =
        "rdcycle a0; .rept 9; addi t0, t0, 1; .endr; csrr a1, mcycle; rdcycleh a2; sub a0, a1, a0; add a0, a0, a2; exit a0";
      expect(await run(source)).toMatchObject({ exitCode: 20 });
    });

    test.each([
      ["consecutive words", "slli t0, a0, 2", 0],
      ["words that are one off their lanes", "slli t0, a0, 2; addi t0, t0, 4", 3],
      ["one word", "li t0, 8", 0],
      ["a line each", "slli t0, a0, 4", 3],
    ])("a load of %s replays as often as it must", async (_, address, replays) => {
      expect(await run(`${address}; lw t1, 0(t0); exit t1`, { harts: 4 })).toMatchObject({ exitCode: 0, replays });
    });
  });

  describe("host calls", () => {
    test("semihosting serves each lane in turn, and returns its result", async () => {
      const source = `
        csrr s0, mhartid; la a1, digits; add a1, a1, s0; li a0, 3; semihost
        li t0, 3; bne s0, t0, .
        la a1, open; li a0, 1; semihost
        la a1, write; sw a0, 0(a1); li a0, 5; semihost
        la a1, quit; li a0, 0x20; semihost
        .data
        open: .word name, 8, 3
        write: .word 0, digits, 2
        quit: .word 0x20026, 77
        name: .ascii ":tt"
        digits: .ascii "0123"`;
      expect(await run(source, { harts: 4 })).toMatchObject({ stdout: "0123", stderr: "01", exitCode: 77 });
    });

    test.each([
      ["a semihosting exit for another reason", "li a0, 0x18; li a1, 0x20023; semihost", 1],
      ["HTIF with the upper half first", "la t0, tohost; li t1, 11; sw zero, 4(t0); sw t1, 0(t0); j .", 5],
      ["HTIF with only the lower half, in a loop", "la t0, tohost; li t1, 11; 1: sw t1, 0(t0); j 1b", 5],
    ])("%s", async (_, source, exitCode) => {
      expect(await run(source)).toMatchObject({ status: "exited", exitCode });
    });
  });

  test("words that are fetched by mistake do no harm", async () => {
    const source = ["0", "0x00007503 /* no such load */", "0x00100073"]
      .map((word) => `j 1f; .word ${word}; 1:`)
      .join("\n");
    expect(await run(`${source}\n lw a0, 0(zero); exit a0`)).toMatchObject({ exitCode: 0, status: "exited" });
  });

  test.each([
    ["nop; bad: .word 0x02b50533", /^illegal instruction on hart 0 at 0x80000004 \(bad\): .* M extension/],
    ["csrw mcycle, a0", /illegal instruction .* csrrw zero,mcycle,a0\. The only CSRs/],
    ["csrr a0, mhartid; li t0, 6; bne a0, t0, .; lw a1, 0(a0)", /^misaligned load from 0x00000006 on hart 6/],
    ["sh a0, 1(zero)", /^misaligned store to 0x00000001/],
    ["jalr zero, 2(zero)", /^jump to an address that is not a multiple of 4/],
    ["ebreak", /^ebreak on hart 0/],
    ["ecall", /^ecall on hart 0/],
    ["li a0, 0x12; semihost", /^semihosting call 0x12 is not supported/],
  ])("`%s` ends in a trap", async (source, reason) => {
    expect(await run(source)).toMatchObject({ status: "trap", exitCode: 126, reason: expect.stringMatching(reason) });
  });

  describe.each(Object.keys(TRACKERS))("a run that does not end, on %s,", (tracker) => {
    const stuck = (loop) => `
      csrr a0, mhartid; beqz a0, spin; li t0, 1; beq a0, t0, second; li t0, 2; beq a0, t0, third
      sleep: wfi
      spin: ${loop}; j spin
      second: nop
      third: exit a0`;
    const paths = [
      { warp: 0, state: "running", mask: "0001", symbol: expect.stringMatching(/^spin/) },
      { warp: 0, state: "waiting", mask: "0010", symbol: "second" },
      { warp: 0, state: "waiting", mask: "0100", symbol: "third" },
      { warp: 0, state: "parked", mask: "1000", symbol: "sleep", pc: 0x80000018 },
      { warp: 1, state: "parked", mask: "1111", symbol: "sleep" },
    ];

    test("is a deadlock if its state repeats", async () => {
      expect(await run(stuck("sw t0, 0(zero)"), { config: { tracker } })).toMatchObject({
        status: "deadlock",
        exitCode: 124,
        paths,
      });
    });

    test("otherwise meets the cycle limit", async () => {
      const result = await run(stuck("addi t0, t0, 1"), { config: { tracker }, maxCycles: 100_000 });
      expect(result).toMatchObject({ status: "cycle-limit", exitCode: 124, cycles: 100_000, paths });
    });
  });

  test("each thread is reported once, wherever the limit falls", async () => {
    for (const maxCycles of [1, 9, 12, 13, 14, 15, 21]) {
      const { paths } = await run("csrr a0, mhartid; andi a0, a0, 1; beqz a0, .; 1: nop; j 1b", {
        maxCycles,
        harts: 7,
      });
      expect(paths.map(({ mask }) => mask.replaceAll("0", "")).join(""), `limit ${maxCycles}`).toBe("1111111");
    }
  });

  test.each([
    ["waits for the cycle counter", "1: rdcycle t0; srli t0, t0, 20; beqz t0, 1b; exit t0"],
    ["changes only memory", "1: lw t0, 0(zero); addi t0, t0, 1; sw t0, 0(zero); srli t0, t0, 15; beqz t0, 1b; exit t0"],
  ])("a loop that %s is no deadlock", async (_, source) => {
    expect(await run(source)).toMatchObject({ status: "exited", exitCode: 1 });
  });
});
