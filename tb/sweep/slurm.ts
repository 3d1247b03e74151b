/** Runs a sweep's points as a Slurm job array. Each task is the same sweep with a `--shard`, and stores what it finds. */
import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { quote } from "shell-quote";
import { isOnPath } from "../../sim/on-path.ts";
import { UsageError, withFile } from "../../sim/usage-error.ts";
import { EXIT_CODES } from "../host/ending.ts";
import { failed } from "./point.ts";
import type { PointStore } from "./store.ts";
import type { Runner } from "./sweep.ts";

export interface SlurmSweep {
  readonly store: PointStore;
  readonly out: string;
  readonly points: number;
  /** The sweep's programs and flags, and what follows `--`. */
  readonly words: readonly string[];
  readonly programArguments: readonly string[];
  readonly jobs: number | undefined;
  readonly say: (line: string) => void;
}

/** Slurm's usual limit on an array. */
const MAX_TASKS = 1000;
/** A task that was killed is submitted again, until it has been tried this often. */
const ATTEMPTS = 3;
const [FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS] = [0.5, 30];
const MAX_FAILED_QUERIES = 20;

export function requireSlurm(): void {
  if (!isOnPath("sbatch"))
    throw new UsageError(
      "--slurm needs sbatch, which is not on the PATH. Run this on a login node, or use --shard K/N.",
    );
}

export function onSlurm(sweep: SlurmSweep): Runner {
  const shards = Math.min(sweep.points, MAX_TASKS);
  const logs = join(sweep.out, "logs");
  return async (tasks, finish) => {
    const missing = new Set(tasks);
    const gather = (): boolean => {
      for (const task of missing) {
        const point = sweep.store.read(task);
        if (point && missing.delete(task)) finish(task, point);
      }
      return missing.size === 0;
    };
    for (let attempt = 1; attempt <= ATTEMPTS && !gather(); attempt++) {
      const wanted = [...new Set([...missing].map(({ index }) => (index % shards) + 1))];
      const job = submit(sweep, wanted, shards, logs);
      sweep.say(
        `Slurm job ${job} has ${wanted.length} ${attempt === 1 ? "" : "resubmitted "}tasks. Their logs are in ${logs}.`,
      );
      await follow(job, gather);
    }
    gather();
    for (const task of missing)
      finish(task, failed(task, `its Slurm task left no result in ${ATTEMPTS} attempts. See ${logs}.`));
  };
}

function submit({ words, programArguments, jobs }: SlurmSweep, wanted: number[], shards: number, logs: string): string {
  withFile("write", logs, () => mkdirSync(logs, { recursive: true }));
  const cordee = [process.execPath, fileURLToPath(new URL("../cli/cordee.js", import.meta.url))];
  const shard = `--shard "$SLURM_ARRAY_TASK_ID/${shards}" --jobs "\${SLURM_CPUS_PER_TASK:-1}"`;
  const script = `#!/bin/sh\nexec ${quote([...cordee, "sweep", ...words])} ${shard} -- ${quote([...programArguments])}\n`;
  const flags = [
    ...["--parsable", "--job-name=cordee", `--chdir=${process.cwd()}`],
    `--array=${wanted.join(",")}${jobs === undefined ? "" : `%${jobs}`}`,
    `--output=${join(resolve(logs).replaceAll("%", "%%"), "%A-%a.log")}`,
  ];
  const { status, stdout, stderr } = spawnSync("sbatch", flags, { input: script, encoding: "utf8" });
  const job = status === 0 ? /^\d+/m.exec(stdout)?.[0] : undefined;
  if (job) return job;
  const cure = "Give what your site needs through variables such as SBATCH_PARTITION and SBATCH_ACCOUNT.";
  throw new UsageError(`Slurm refused the job (${stderr.trim().replace(/\s+/g, " ")}). ${cure}`);
}

/** Waits until all points are there or the job has left the queue. Ctrl-C cancels it. */
async function follow(job: string, gather: () => boolean): Promise<void> {
  const cancel = (): void => {
    spawnSync("scancel", [job]);
    process.exit(EXIT_CODES.interrupted);
  };
  process.on("SIGINT", cancel);
  for (
    let [pause, failures] = [FIRST_PAUSE_SECONDS, 0];
    !gather();
    pause = Math.min(1.1 * pause, LONGEST_PAUSE_SECONDS)
  ) {
    const { status, stdout, stderr, error } = spawnSync("squeue", ["--noheader", "--format=%i", `--jobs=${job}`], {
      encoding: "utf8",
    });
    if (!error && (status === 0 ? stdout.trim() === "" : stderr.includes("Invalid job id"))) break;
    failures = status === 0 ? 0 : failures + 1;
    if (failures === MAX_FAILED_QUERIES)
      throw new UsageError(
        `squeue does not answer. Once job ${job} has ended, run this command again to gather its points.`,
      );
    await setTimeout(1000 * pause);
  }
  process.off("SIGINT", cancel);
}
