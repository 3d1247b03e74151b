/** What is measured on whole commands: the time to the first cycle, memory, and how both grow with a run's length. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { bundledProgram } from "../../programs/bundled.ts";
import { grouped, table } from "../../report/table.ts";
import { median } from "../means.ts";
import { dense } from "./cores.ts";
import type { Timing } from "./race.ts";

const ROUNDS = 3;
const CORDEE = fileURLToPath(new URL("../../cli/cordee.js", import.meta.url));
const TELL_PEAK_MEMORY = `data:text/javascript,process.on("exit",()=>console.log(process.resourceUsage().maxRSS))`;
/** A process starts with the peak memory of its parent, so a small shell stands in between. */
const THROUGH_SHELL = ["-c", '"$@"; exit', "sh", process.execPath, "--import", TELL_PEAK_MEMORY, CORDEE];

interface Measures {
  readonly seconds: number;
  readonly simSeconds: number;
  readonly megabytes: number;
}

/** Runs `dense` up to a cycle, with an empty cache. */
function measure(folder: string, cycles: number, flags: readonly string[]): Measures {
  const json = join(folder, "result.json");
  const words = ["run", bundledProgram(dense(32)), "--lanes", "32", "--max-cycles", `${cycles}`, "--json", json];
  const env = { ...process.env, XDG_CACHE_HOME: mkdtempSync(join(folder, "cache-")) };
  const start = performance.now();
  const { stdout, stderr } = spawnSync("sh", [...THROUGH_SHELL, ...words, ...flags], { env, encoding: "utf8" });
  const seconds = (performance.now() - start) / 1000;
  const result = JSON.parse(readFileSync(json, "utf8")) as Timing;
  if (result.cycles !== cycles) throw new Error(`the run ended early:\n${stderr}`);
  return { seconds, simSeconds: result.simSeconds, megabytes: Number(stdout) * 1024e-6 };
}

/** The medians of each command's measures. The commands run in turn. */
function medians(folder: string, commands: readonly (readonly [cycles: number, ...flags: string[]])[]): Measures[] {
  const rounds = Array.from({ length: ROUNDS }, () =>
    commands.map(([cycles, ...flags]) => measure(folder, cycles, flags)),
  );
  return commands.map((_, index) => {
    const of = (key: keyof Measures): number => median(rounds.map((round) => round[index][key]));
    return { seconds: of("seconds"), simSeconds: of("simSeconds"), megabytes: of("megabytes") };
  });
}

export function firstCycle(folder: string): string[] {
  const [kernel, verilator] = medians(folder, [[1], [1, "--engine", "verilator"]]).map(({ seconds }) => seconds);
  const row = ["8 x 32", kernel.toFixed(2), verilator.toFixed(1), (verilator / kernel).toFixed(1)];
  return table([["core", "kernel, s", "Verilator", "ratio"], row], 1);
}

export function growth(folder: string): string[] {
  const runs = [
    { label: "8 x 32", cycles: 200_000, flags: [] },
    // Cold caches would leave the core idle for half of so short a run, and the dump small.
    {
      label: "8 x 32, flat memory, full dump",
      cycles: 15_000,
      flags: ["--memory", "scratchpad", "--vcd", join(folder, "long.vcd")],
    },
    { label: "64 x 32", cycles: 200_000, flags: ["--warps", "64"] },
  ];
  const rows = runs.map(({ label, cycles, flags }) => {
    const [short, long] = medians(folder, [
      [cycles, ...flags],
      [10 * cycles, ...flags],
    ]);
    const time = (long.simSeconds / short.simSeconds).toFixed(1);
    return [label, grouped(cycles), `${time}x`, grouped(short.megabytes), grouped(long.megabytes)];
  });
  return table([["run", "cycles", "time for 10x the cycles", "peak MB", "at 10x"], ...rows], 1);
}
