/** Streams a dump through `vcd-stream`, a parser that is not ours. */
import { createReadStream, readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import type { Writable } from "node:stream";
import { UsageError, withFile } from "../usage-error.ts";

interface Declaration {
  readonly name: string;
  readonly link?: string;
  readonly size?: number;
  readonly body?: readonly Declaration[];
}

interface Parser extends Writable {
  readonly info: { readonly wires: Declaration; readonly version?: string };
  readonly change: {
    any(listener: (code: string, time: bigint, command: number, value?: bigint, unknown?: bigint) => void): void;
  };
  getTime(): bigint;
}

export interface DumpedSignal {
  readonly path: readonly string[];
  readonly width: number;
  readonly code: string;
}

/** `z` if any bit floats, and else `x` if any is unknown. */
export type DumpedValue = bigint | "x" | "z";

export interface DumpListener {
  onChange(code: string, time: number, value: DumpedValue): void;
  /** Once the dump has come this far, the rest is not read. */
  wantsMore?(time: number): boolean;
}

/** The parser copies each chunk to its stack. */
const CHUNK_BYTES = 2 ** 14;
/** Its commands for one-bit values. */
const SCALARS: Partial<Record<number, DumpedValue>> = { 14: 0n, 15: 1n, 18: "z", 19: "z" };

/** `listen` is called once the signals are known. Returns the last time that was read. */
export async function scanVcd(
  path: string,
  listen: (signals: DumpedSignal[], version: string | undefined) => DumpListener,
): Promise<number> {
  const notVcd = new UsageError(`${path} is not a value change dump, or its header is cut. Write one with --vcd.`);
  if (!withFile("read", path, () => statSync(path)).isFile()) throw notVcd;
  const parser = await newParser();
  let listener: DumpListener | undefined;
  const changes: Parameters<DumpListener["onChange"]>[] = [];
  parser.change.any((code, time, command, value, unknown) => {
    const vector = unknown ? (unknown & (value ?? 0n) ? "z" : "x") : value;
    changes.push([code, Number(time), vector ?? SCALARS[command] ?? "x"]);
  });

  let [rest, isFirst] = ["", true];
  for await (const chunk of createReadStream(path, { encoding: "latin1", highWaterMark: CHUNK_BYTES })) {
    // The parser loses a name that is cut between two chunks.
    const text = rest + (chunk as string);
    const lines = text.slice(0, text.lastIndexOf("\n") + 1);
    rest = text.slice(lines.length);
    if ((isFirst && !/^\s*\$/.test(text)) || rest.length > 4 * CHUNK_BYTES) throw notVcd;
    isFirst = false;
    if (!accepts(parser, lines))
      throw listener ? new UsageError(`${path} is damaged after time ${parser.getTime()}. Write it again.`) : notVcd;
    if (!listener && lines.includes("$enddefinitions")) {
      const signals = signalsIn(parser.info.wires);
      if (signals.length === 0) throw new UsageError(`${path} has no signals. Write a dump with --vcd.`);
      listener = listen(signals, parser.info.version);
    }
    for (const change of changes.splice(0)) listener?.onChange(...change);
    if (listener?.wantsMore?.(Number(parser.getTime())) === false) break;
  }
  if (!listener) throw notVcd;
  return Number(parser.getTime());
}

/** The parser tells of a fault only by logging its number. */
function accepts(parser: Parser, lines: string): boolean {
  const { log } = console;
  const logged: unknown[] = [];
  console.log = (message) => logged.push(message);
  try {
    parser.write(Buffer.from(lines, "latin1"));
    return !logged.some((message) => typeof message === "number");
  } catch {
    return false;
  } finally {
    console.log = log;
  }
}

async function newParser(): Promise<Parser> {
  // The package's main entry needs a compiled addon; its WebAssembly build does not.
  const require = createRequire(import.meta.url);
  const load = require("vcd-stream/out/vcd.js") as (options: object) => Promise<unknown>;
  const open = require("vcd-stream/lib/web-vcd-parser.js") as (module: unknown) => Promise<Parser>;
  return open(await load({ wasmBinary: readFileSync(require.resolve("vcd-stream/out/vcd.wasm")) }));
}

function signalsIn({ body = [] }: Declaration, above: readonly string[] = []): DumpedSignal[] {
  return body.flatMap((inner) => {
    const path = [...above, inner.name];
    return inner.link === undefined ? signalsIn(inner, path) : [{ path, width: inner.size ?? 1, code: inner.link }];
  });
}
