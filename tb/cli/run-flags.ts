import { statSync } from "node:fs";
import { resolve } from "node:path";
import type { Options } from "yargs";
import { ENGINE_NAMES } from "../../sim/kernel/simulator.ts";
import { UsageError } from "../../sim/usage-error.ts";
import type { WaveOptions } from "../../sim/vcd/waves.ts";
import { textFlag, type Flags } from "./flags.ts";

export const RUN_FLAGS: Record<string, Options> = {
  harts: textFlag("Run:", "Start the first N threads [default: all if the program reads mhartid, else one]"),
  "max-cycles": textFlag("Run:", "Stop after N cycles [default: no limit]"),
  engine: { ...textFlag("Run:", `Simulate with: ${ENGINE_NAMES.join(", ")}`), defaultDescription: ENGINE_NAMES[0] },
  json: textFlag("Run:", "Write the result to this file"),
  vcd: textFlag("Waves:", "Write waves to this file, and a GTKWave save file beside it"),
  signals: textFlag("Waves:", "Dump only the signals that match this glob, such as 'tracker.*.mask'; may be repeated"),
  from: textFlag("Waves:", "The first cycle to dump"),
  to: textFlag("Waves:", "The last cycle to dump"),
};

export function waveOptionsFrom(flags: Flags, defaultPath?: string): WaveOptions | undefined {
  const vcd = flags.text("vcd") ?? defaultPath;
  if (vcd === undefined) {
    const stray = ["signals", "from", "to"].find((name) => flags.text(name) !== undefined);
    if (stray) throw new UsageError(`--${stray} applies to waves. Add --vcd FILE.`);
    return undefined;
  }
  // A comma separates globs, except inside braces.
  const signals = flags.all("signals").flatMap((globs) => globs.split(/,(?![^{]*\})/).map((glob) => glob.trim()));
  return {
    vcd,
    signals: signals.filter((glob) => glob !== ""),
    from: flags.count("from", 0),
    to: flags.count("to", 0),
  };
}

/** Refuses an output that would overwrite an input or another output. */
export function refuseClashes(files: Record<string, string | undefined>): void {
  const seen = new Map<string, string>();
  for (const [role, path] of Object.entries(files)) {
    if (path === undefined) continue;
    const identity = identityOf(path);
    const other = seen.get(identity);
    if (other) throw new UsageError(`${role} ${path} would overwrite ${other}. Choose another path.`);
    seen.set(identity, role);
  }
}

function identityOf(path: string): string {
  try {
    const stats = statSync(path);
    return stats.isFile() ? `${stats.dev} ${stats.ino}` : resolve(path);
  } catch {
    return resolve(path);
  }
}
