import { UsageError } from "../../sim/usage-error.ts";
import { refuseBackwardRange, type WaveOptions } from "../../sim/vcd/waves.ts";
import type { Flags } from "./flags.ts";

export function waveOptionsFrom(flags: Flags, defaultPath?: string): WaveOptions | undefined {
  const vcd = flags.text("vcd") ?? defaultPath;
  if (vcd !== undefined) return { vcd, signals: flags.list("signals"), ...cycleRangeFrom(flags) };
  const forWavesOnly = flags.text("report") === undefined ? ["signals", "from", "to"] : ["signals"];
  const stray = flags.firstGiven(forWavesOnly);
  if (stray) throw new UsageError(`--${stray} applies to waves. Add --vcd FILE.`);
  return undefined;
}

export function cycleRangeFrom(flags: Flags): Pick<WaveOptions, "from" | "to"> {
  const range = { from: flags.count("from", 0), to: flags.count("to", 0) };
  refuseBackwardRange(range);
  return range;
}
