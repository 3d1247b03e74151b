import { ENGINE_NAMES } from "../../sim/kernel/simulator.ts";
import { readProgram } from "../host/elf.ts";
import { runProgram } from "../host/run.ts";
import { summarise } from "../report/summary.ts";
import type { Flags } from "./flags.ts";
import { configFrom } from "./hardware-flags.ts";
import { jsonWriter } from "./json-file.ts";
import { refuseClashes } from "./output-file.ts";
import { waveOptionsFrom } from "./run-flags.ts";
import { Terminal } from "./terminal.ts";

/** Runs a program and reports on it. Returns the exit status. */
export async function runCommand(
  path: string,
  flags: Flags,
  { defaultVcd, report = process.stderr }: { defaultVcd?: string; report?: NodeJS.WriteStream } = {},
): Promise<number> {
  const options = {
    config: configFrom(flags),
    harts: flags.count("harts", 1),
    maxCycles: flags.count("max-cycles", 1),
    engine: flags.choice("engine", ENGINE_NAMES),
    waves: waveOptionsFrom(flags, defaultVcd),
  };
  const program = readProgram(path);
  const json = flags.text("json");
  refuseClashes({ "the program": path, "--config": flags.text("config"), "--vcd": options.waves?.vcd, "--json": json });
  const writeJson = json === undefined ? undefined : jsonWriter(json);

  const interruption = new AbortController();
  // npm passes on the signal that the terminal has sent already, so it may come twice.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => interruption.abort());
  const terminal = new Terminal(options.maxCycles);
  const result = await runProgram(program, {
    ...options,
    signal: interruption.signal,
    output: (stream, bytes) => terminal.write(stream, bytes),
    onProgress: (cycle) => terminal.showProgress(cycle),
  }).finally(() => terminal.finish());

  report.write(summarise(result));
  writeJson?.(result);
  // A status has eight bits. A failure must not wrap round to success.
  return result.exitCode & 0xff || (result.exitCode === 0 ? 0 : 1);
}
