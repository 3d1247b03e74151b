import { join } from "node:path";
import { DEVICE_NAMES } from "../../sim/area/devices.ts";
import { UsageError } from "../../sim/usage-error.ts";
import { readProgram } from "../host/elf.ts";
import { EXIT_CODES } from "../host/ending.ts";
import { WORKLOADS, bundledProgram } from "../programs/bundled.ts";
import { labelOf, varyingOptions } from "../report/config-labels.ts";
import { outcomeOf } from "../report/summary.ts";
import { pointLabel, sweepCsv, sweepPlot, sweepTables } from "../report/sweep-tables.ts";
import { gridOf } from "../sweep/grid.ts";
import type { PointOptions } from "../sweep/point.ts";
import { Pool } from "../sweep/pool.ts";
import { ranking } from "../sweep/ranking.ts";
import { onSlurm, requireSlurm } from "../sweep/slurm.ts";
import { PointStore } from "../sweep/store.ts";
import { sweep } from "../sweep/sweep.ts";
import { coefficientsFrom, wantsEnergy } from "./energy-flags.ts";
import { POINT_FLAGS, SWEEP_MAX_CYCLES } from "./flag-tables.ts";
import type { Flags } from "./flags.ts";
import { HARDWARE_FLAGS, configsFrom } from "./hardware-flags.ts";
import { fileWriter, jsonWriter, refuseClashes, typedInputs } from "./output-file.ts";

const say = (line: string): void => console.error(line);

/** A program's deadlock or failure is a result like any other. Only a point without a result fails the sweep. */
export async function sweepCommand(flags: Flags): Promise<number> {
  const given = [...new Set(flags.all("programs"))];
  const paths = given.length > 0 ? given : WORKLOADS.map((name) => bundledProgram(`workloads/${name}`));
  const configs = configsFrom(flags);
  const varying = varyingOptions(configs);
  const axes = varying.length > 0 ? varying : (["warps", "lanes"] as const);
  const { tasks: all, skipped } = gridOf(configs, paths.map(readProgram), pointOptionsFrom(flags));
  if (all.length === 0) throw new UsageError(`no point can be run. ${skipped[0].reason}`);

  const [out, shard, isOnSlurm] = [flags.text("out"), shardFrom(flags), flags.isSet("slurm")];
  const [jobs, timeout] = [flags.count("jobs", 1), flags.count("timeout", 1)];
  if (isOnSlurm && shard) throw new UsageError("--slurm makes its own shards. Leave out --shard.");
  if (isOnSlurm && out === undefined)
    throw new UsageError("--slurm needs a folder that all nodes share. Add --out DIR.");
  if (isOnSlurm) requireSlurm();
  // Shards share a folder, and none of them knows the whole sweep.
  const inFolder = (ending: string): string | undefined =>
    out === undefined || shard ? undefined : join(out, `sweep.${ending}`);
  const [json, csv, plot] = [
    flags.text("json") ?? inFolder("json"),
    flags.text("csv") ?? inFolder("csv"),
    flags.text("plot") ?? inFolder("svg"),
  ];
  for (const path of paths)
    refuseClashes({ "the program": path, ...typedInputs(flags), "--json": json, "--csv": csv, "--plot": plot });
  const store = out === undefined ? undefined : new PointStore(out);
  const [writeJson, writeCsv, writePlot] = [jsonWriter(json), fileWriter(csv), fileWriter(plot)];

  for (const { program, config, reason } of skipped)
    say(`Skipped ${program === undefined ? labelOf(config, axes) : pointLabel({ program, config }, axes)}: ${reason}`);
  const tasks = shard ? all.filter((_, index) => index % shard.count === shard.number - 1) : all;
  const words = [...given, ...flags.words([...Object.keys({ ...HARDWARE_FLAGS, ...POINT_FLAGS }), "out", "timeout"])];
  const { programArguments } = flags;
  const points = await sweep(tasks, {
    pool: new Pool(isOnSlurm ? undefined : jobs, timeout),
    store,
    runner:
      isOnSlurm && store && out
        ? onSlurm({ store, out, points: tasks.length, words, programArguments, jobs, say })
        : undefined,
    onResume: (stored) => say(`${stored} of ${tasks.length} points are stored already.`),
    onPoint: (point, finished) =>
      say(`${finished} of ${tasks.length}: ${pointLabel(point, axes)}: ${outcomeOf(point)}`),
  });

  const designs = shard ? [] : ranking(points);
  writeJson?.({ schema: 1, points, skipped, designs });
  writeCsv?.(sweepCsv(points, designs));
  process.stdout.write(sweepTables(points, designs, axes));
  writePlot?.(await sweepPlot(designs, axes));
  const written = [csv, json, plot].filter((path) => path !== undefined);
  if (written.length > 0) console.log(`\nWrote ${written.join(", ")}.`);
  return points.some(({ status }) => status === "error") ? EXIT_CODES.trap : 0;
}

export function pointOptionsFrom(flags: Flags): PointOptions {
  return {
    harts: flags.count("harts", 1),
    maxCycles: flags.count("max-cycles", 1) ?? SWEEP_MAX_CYCLES,
    check: flags.isSet("check"),
    args: flags.programArguments,
    device: flags.choice("device", DEVICE_NAMES) ?? "cyclone4",
    coefficients: wantsEnergy(flags) ? coefficientsFrom(flags) : undefined,
  };
}

function shardFrom(flags: Flags): { number: number; count: number } | undefined {
  const text = flags.text("shard");
  if (text === undefined) return undefined;
  const [, number, count] = (/^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(text) ?? []).map(Number);
  if (number >= 1 && number <= count) return { number, count };
  throw new UsageError(`--shard cannot be ${JSON.stringify(text)}. It takes K/N with K from 1 to N, such as 2/4.`);
}
