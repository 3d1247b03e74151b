/** `npm run bench [-- PART ...]`: the kernel and Verilator side by side, on the same designs and programs. */
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { UsageError, suggestion } from "../../../sim/usage-error.ts";
import { compilerName } from "../../../sim/verilog/verilator/build.ts";
import { REFUSED } from "../../host/ending.ts";
import { firstCycle, growth } from "./commands.ts";
import { dumps } from "./dumps.ts";
import { icarus } from "./icarus.ts";
import { plainRtl } from "./plain-rtl.ts";
import { programs } from "./programs.ts";

const PARTS = new Map<string, (folder: string) => string[] | Promise<string[]>>([
  ["programs", programs],
  ["plain-rtl", plainRtl],
  ["dumps", dumps],
  ["first-cycle", firstCycle],
  ["growth", growth],
  ["icarus", icarus],
]);

const asked = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), "cordee-bench-"));
try {
  const unknown = asked.find((name) => !PARTS.has(name));
  if (unknown !== undefined)
    throw new UsageError(`the benchmark has no part ${unknown}. ${suggestion(unknown, [...PARTS.keys()])}`);
  console.log(`Medians of alternating runs. ${cpus()[0].model}, Node ${process.version}, ${compilerName()}`);
  for (const [name, part] of PARTS) {
    if (asked.length === 0 || asked.includes(name)) console.log(["", name, ...(await part(folder))].join("\n"));
  }
} catch (error) {
  if (!(error instanceof UsageError)) throw error;
  console.error(`cordee: ${error.message}`);
  process.exitCode = REFUSED;
} finally {
  rmSync(folder, { recursive: true });
}
