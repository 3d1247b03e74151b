import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test, vi } from "vitest";
import { scratchShell, withoutTimes } from "../cli/testing.ts";
import { bundledProgram } from "../programs/bundled.ts";

const { folder, cordee, start, jsonAt } = scratchShell();
const odd = "it's $HOME; a b!.elf";
copyFileSync(bundledProgram("workloads/bfs"), join(folder, odd));
const grid = ["sweep", odd, bundledProgram("gcd"), "--lanes", "4,8", "--scheduler", "lrr,gto", "--energy"];
const queued = (...flags) =>
  execFileSync("squeue", ["--noheader", "--array", "--format=%i", ...flags])
    .toString()
    .trim();
const runningTask = () =>
  vi.waitUntil(() => queued("--states=running").split("\n")[0], { timeout: 60_000, interval: 100 });

test("Slurm gives the local results, though a task is killed midway", async () => {
  const sweep = start(...grid, "--slurm", "--out", "shared %A");
  const [said, ended] = [text(sweep.stderr), once(sweep, "exit")];
  execFileSync("scancel", ["--signal=KILL", "--full", await runningTask()]);
  expect(await ended).toEqual([0, null]);
  expect(await said).toMatch(/has 8 tasks[^]*has 1 resubmitted tasks/);

  expect(cordee(...grid, "--out", "local").status).toBe(0);
  expect(jsonAt("local/sweep.json").points.map(({ exitCode }) => exitCode)).toEqual(new Array(8).fill(0));
  expect(withoutTimes(jsonAt("shared %A/sweep.json"))).toEqual(withoutTimes(jsonAt("local/sweep.json")));
});

test("Ctrl-C cancels the job", async () => {
  await vi.waitUntil(() => queued() === "", { timeout: 60_000 });
  const sweep = start(...grid, "--slurm", "--out", "cut");
  await runningTask();
  sweep.kill("SIGINT");
  expect(await once(sweep, "exit")).toEqual([130, null]);
  expect(queued("--states=pending,running")).toBe("");
});
