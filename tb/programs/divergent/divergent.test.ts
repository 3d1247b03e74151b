import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { lacks } from "../../../sim/testing/tools.ts";
import { DIVERGENT, bundledProgram } from "../bundled.ts";

test.skipIf(lacks(["qemu-system-riscv32"], "the divergent kernels in QEMU")).each(DIVERGENT)(
  "%s has the checksum that QEMU computes",
  (name) => {
    const elf = bundledProgram(`divergent/${name}`);
    const flags = ["-M", "virt", "-bios", "none", "-nographic", "-nic", "none", "-semihosting", "-kernel", elf];
    const { stderr, status } = spawnSync("qemu-system-riscv32", flags, { encoding: "utf8", timeout: 60_000 });
    expect([stderr, status]).toEqual(["errors = 0\n", 0]);
  },
);
