/** Runs the command line in tests. */
import { spawn, spawnSync, type ChildProcessWithoutNullStreams, type SpawnSyncReturns } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../../sim/testing/tools.ts";

export const MAIN = ["tb/cli/cordee.js"];

export interface Shell {
  readonly folder: string;
  readonly env: NodeJS.ProcessEnv;
  readonly cordee: (...words: string[]) => SpawnSyncReturns<string>;
  readonly start: (...words: string[]) => ChildProcessWithoutNullStreams;
  readonly textAt: (name: string) => string;
  readonly jsonAt: (name: string) => unknown;
}

/** As under `npm run`, typed in a scratch folder. */
export function scratchShell(): Shell {
  const folder = scratchFolder();
  const env = { ...process.env, npm_package_name: "cordee", INIT_CWD: folder };
  const textAt = (name: string): string => readFileSync(join(folder, name), "utf8");
  return {
    folder,
    env,
    cordee: (...words) => spawnSync(process.execPath, [...MAIN, ...words], { encoding: "utf8", env }),
    start: (...words) => spawn(process.execPath, [...MAIN, ...words], { env }),
    textAt,
    jsonAt: (name): unknown => JSON.parse(textAt(name)),
  };
}

/** A core that is quick to build. */
export const TINY = ["--preset", "simty", "--warps", "2", "--traps", "none"];

/** A result without what differs from run to run. */
export function withoutTimes(json: unknown): unknown {
  return JSON.parse(JSON.stringify(json, (key, value: unknown) => (key.endsWith("Seconds") ? undefined : value)));
}
