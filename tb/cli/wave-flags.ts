import { UsageError } from "../../sim/usage-error.ts";
import type { WaveOptions } from "../../sim/vcd/waves.ts";
import type { Flags } from "./flags.ts";

export function waveOptionsFrom(flags: Flags, defaultPath?: string): WaveOptions | undefined {
  const vcd = flags.text("vcd") ?? defaultPath;
  if (vcd !== undefined) return { vcd, signals: flags.list("signals"), ...cycleRangeFrom(flags) };
  const forWavesOnly = flags.text("report") === undefined ? ["signals", "from", "to"] : ["signals"];
  const stray = forWavesOnly.find((name) => flags.text(name) !== undefined);
  if (stray) throw new UsageError(`--${stray} applies to waves. Add --vcd FILE.`);
  return undefined;
}

export function cycleRangeFrom(flags: Flags): Pick<WaveOptions, "from" | "to"> {
  const [from, to] = [flags.count("from", 0), flags.count("to", 0)];
  if ((to ?? Infinity) < (from ?? 0))
    throw new UsageError(`--to ${to ?? ""} lies before --from ${from ?? ""}. Swap them.`);
  return { from, to };
}
