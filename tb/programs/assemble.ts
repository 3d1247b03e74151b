/** For tests: builds small programs with the GNU toolchain. */
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const GCC = "riscv64-unknown-elf-gcc";

let built = 0;

/** Assembles `source` at 0x80000000, with a `tohost` word and a macro `exit REGISTER`. Returns the ELF's path. */
export function assemble(folder: string, source: string, flags: readonly string[] = []): string {
  const stem = join(folder, `program${built++}`);
  const prologue = `
    .macro exit code
      slli t5, \\code, 1; ori t5, t5, 1; la t6, tohost; sw t5, 0(t6); sw zero, 4(t6); j .
    .endm
    .macro semihost
      slli x0, x0, 31; ebreak; srai x0, x0, 7
    .endm
    .data; .balign 256; .globl tohost; tohost: .dword 0
    .text; .globl _start; _start:`;
  writeFileSync(`${stem}.s`, `${prologue}\n${source}\n`);
  const target = [
    "-misa-spec=2.2",
    "-march=rv32ima",
    "-mabi=ilp32",
    "-mno-relax",
    "-nostdlib",
    "-Wl,-Ttext=0x80000000",
  ];
  execFileSync(GCC, [...target, ...flags, `${stem}.s`, "-o", `${stem}.elf`], { stdio: "pipe" });
  return `${stem}.elf`;
}

const HERE = fileURLToPath(new URL(".", import.meta.url));

export const ON_RUNTIME = [
  "-ffreestanding",
  "-nostdlib",
  "-Iruntime",
  "-Truntime/link.ld",
  "runtime/start.S",
  "runtime/runtime.c",
];
export const ON_PICOLIBC = ["--specs=picolibc.specs", "--oslib=semihost", "--crt0=semihost"];

/** Compiles a file of this folder, for rv32imac unless the flags say otherwise. Returns the ELF's path. */
export function compile(folder: string, source: string, flags: readonly string[]): string {
  const elf = join(folder, `program${built++}.elf`);
  const target = ["-misa-spec=2.2", "-march=rv32imac", "-mabi=ilp32", "-O2", "-Wl,--no-warn-rwx-segments"];
  execFileSync(GCC, [...target, ...flags, source, "-lgcc", "-o", elf], { cwd: HERE, stdio: "pipe" });
  return elf;
}
