import { UsageError } from "../../sim/usage-error.ts";
import type { WaveOptions } from "../../sim/vcd/waves.ts";
import type { Flags } from "./flags.ts";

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
