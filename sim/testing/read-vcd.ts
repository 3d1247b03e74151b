/** Reads dumps back with `vcd-stream`, a parser that is not ours. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";

interface Declaration {
  readonly name: string;
  readonly link?: string;
  readonly body?: readonly Declaration[];
}

interface Parser extends Writable {
  readonly info: { readonly wires: Declaration };
  readonly change: {
    any(listener: (code: string, time: bigint, command: number, value?: bigint, unknown?: bigint) => void): void;
  };
  getTime(): bigint;
}

export interface Dump {
  /** Dotted. */
  readonly names: string[];
  /** The first cycle that is not in the dump. */
  readonly end: number;
  /** Undefined where the dump has no value or `z`. */
  at(name: string, cycle: number): bigint | undefined;
}

const TICKS_PER_CYCLE = 10;
/** The parser's commands for a one-bit 0 and 1. */
const SCALARS: Partial<Record<number, bigint>> = { 14: 0n, 15: 1n };

export async function readVcd(path: string): Promise<Dump> {
  // The package's main entry needs a compiled addon; its WebAssembly build does not.
  const require = createRequire(import.meta.url);
  const load = require("vcd-stream/out/vcd.js") as (options: object) => Promise<unknown>;
  const open = require("vcd-stream/lib/web-vcd-parser.js") as (module: unknown) => Promise<Parser>;
  const parser = await open(await load({ wasmBinary: readFileSync(require.resolve("vcd-stream/out/vcd.wasm")) }));

  const changes = new Map<string, { time: number; value: bigint | undefined }[]>();
  parser.change.any((code, time, command, value, unknown) => {
    if (!changes.has(code)) changes.set(code, []);
    changes.get(code)?.push({ time: Number(time), value: unknown ? undefined : (value ?? SCALARS[command]) });
  });
  // The parser loses a name that is cut between two chunks.
  await pipeline(
    readFileSync(path, "latin1")
      .match(/(?:.*\n){1,500}/g)
      ?.map((lines) => Buffer.from(lines, "latin1")) ?? [],
    parser,
  );

  const codes = new Map<string, string>();
  const visit = ({ name, link, body }: Declaration, above: string[]): void => {
    if (link !== undefined) codes.set([...above, name].join("."), link);
    for (const inner of body ?? []) visit(inner, [...above, name]);
  };
  for (const declaration of parser.info.wires.body ?? []) visit(declaration, []);
  return {
    names: [...codes.keys()],
    end: Number(parser.getTime()) / TICKS_PER_CYCLE,
    at(name, cycle) {
      const code = codes.get(name);
      if (code === undefined) throw new Error(`the dump has no signal ${name}`);
      return changes.get(code)?.findLast(({ time }) => time <= cycle * TICKS_PER_CYCLE)?.value;
    },
  };
}
