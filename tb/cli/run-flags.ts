import type { Options } from "yargs";
import { ENGINE_NAMES } from "../../sim/kernel/simulator.ts";
import { UsageError } from "../../sim/usage-error.ts";
import type { WaveOptions } from "../../sim/vcd/waves.ts";
import { textFlag, type Flags } from "./flags.ts";

export const RUN_FLAGS: Record<string, Options> = {
  harts: textFlag("Run:", "Start the first N threads [default: all if the program reads mhartid, else one]"),
  "max-cycles": textFlag("Run:", "Stop after N cycles [default: no limit]"),
  engine: { ...textFlag("Run:", `Simulate with: ${ENGINE_NAMES.join(", ")}`), defaultDescription: ENGINE_NAMES[0] },
  check: { type: "boolean", group: "Run:", describe: "Hold every instruction of every thread against an ISA model" },
  "commit-log": textFlag("Run:", "Write each thread's instructions to this file, in Spike's format; implies --check"),
  dir: textFlag("Host:", "Let the program use the files beneath this folder [default: none]"),
  tohost: textFlag("Host:", "The address of HTIF's tohost [default: its symbol, or the section .tohost]"),
  fromhost: textFlag("Host:", "The address of HTIF's fromhost [default: its symbol, or 64 bytes after tohost]"),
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
  return {
    vcd,
    signals: flags.list("signals"),
    from: flags.count("from", 0),
    to: flags.count("to", 0),
  };
}
