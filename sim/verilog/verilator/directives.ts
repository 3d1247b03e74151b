import type { Probe } from "../../kernel/engine.ts";
import type { Peeks } from "./peeks.ts";

/**
 * Verilator's configuration file. It may cut up any signal, so that it need not pack lanes into wide words and unpack
 * them again. If it writes a dump, that holds the signals of `traced` and no others.
 */
export function directives(peeks: Peeks, traced: readonly Probe[]): string {
  const names = new Set(traced.flatMap((probe) => peeks.signalsOf(probe)));
  const lines = [
    "`verilator_config",
    'split_var -module "*" -var "*"',
    'tracing_off -scope "*"',
    ...[...names].map((name) => `tracing_on -scope "*.${name}"`),
  ];
  return `${lines.join("\n")}\n`;
}
