/** Writes GTKWave save files, with the translate filters that turn numbers into text. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { withFile } from "../usage-error.ts";
import { CLOCK, dottedName, type Variable } from "./variables.ts";

export type Radix = "hex" | "decimal" | "binary";

/** Text to show in place of some values. */
export type Translation = ReadonlyMap<number, string>;

export interface Trace {
  readonly variable: Variable;
  readonly label: string;
  readonly radix: Radix;
  readonly translation: Translation | undefined;
}

export interface TraceGroup {
  readonly title: string;
  readonly traces: readonly Trace[];
  readonly folded: boolean;
}

const PICOSECONDS_PER_CYCLE = 1000;
const PIXELS_PER_PICOSECOND_UNZOOMED = 200;

/** GTKWave's trace flags. */
const RADIX_FLAGS: Record<Radix, number> = { hex: 0x2, decimal: 0x4, binary: 0x8 };
const RIGHT_JUSTIFIED = 0x20;
const COMMENT = 0x200;
const FILTERED = 0x2000;
const CLOSED = 0x400000;
const GROUP_BEGIN = 0x800000;
const GROUP_END = 0x1000000;
const COLLAPSED = 0x1000;

export interface SaveFile {
  readonly dumpPath: string;
  /** The save file is this plus `.gtkw`, and its filters are in the folder of this name plus `.filters`. */
  readonly stem: string;
  readonly groups: readonly TraceGroup[];
  readonly firstCycle: number;
  readonly pixelsPerCycle: number;
}

export function writeSaveFile({ dumpPath, stem, groups, firstCycle, pixelsPerCycle }: SaveFile): string {
  const path = `${stem}.gtkw`;
  const startTime = firstCycle * PICOSECONDS_PER_CYCLE;
  const zoom = Math.log2(pixelsPerCycle / (PIXELS_PER_PICOSECOND_UNZOOMED * PICOSECONDS_PER_CYCLE));
  const filters = new Map<Translation, string>();
  const filterLine = (translation: Translation, width: number): string => {
    const known = filters.get(translation);
    if (known !== undefined) return known;
    const number = filters.size + 1;
    const line = `^${number} ${oneLine(writeFilter(`${stem}.filters`, number, translation, width))}`;
    filters.set(translation, line);
    return line;
  };
  const traceLines = ({ variable, label, radix, translation }: Trace): string[] => {
    const { width } = variable;
    const name = `+{${oneLine(label).replace(/[{}]/g, "")}} ${dottedName(variable)}${width > 1 ? `[${width - 1}:0]` : ""}`;
    if (!translation) return [flags(RIGHT_JUSTIFIED | RADIX_FLAGS[radix]), name];
    return [flags(RIGHT_JUSTIFIED | RADIX_FLAGS.hex | FILTERED), filterLine(translation, width), name];
  };
  const groupLines = ({ title, traces, folded }: TraceGroup): string[] => [
    flags(GROUP_BEGIN | COMMENT | (folded ? CLOSED : 0)),
    `-${oneLine(title)}`,
    ...traces.flatMap(traceLines),
    flags(GROUP_END | COMMENT | (folded ? CLOSED | COLLAPSED : 0)),
    `-${oneLine(title)}`,
  ];
  const lines = [
    // With both paths, GTKWave finds the dump and the filters even after the folder has moved.
    `[dumpfile] "${oneLine(resolve(dumpPath))}"`,
    `[savefile] "${oneLine(resolve(path))}"`,
    `[timestart] ${startTime}`,
    "[size] 1600 1000",
    `*${zoom.toFixed(6)} ${startTime}${" -1".repeat(26)}`,
    "[sst_expanded] 0",
    "[signals_width] 380",
    flags(RIGHT_JUSTIFIED | RADIX_FLAGS.binary),
    CLOCK,
    ...groups.filter(({ traces }) => traces.length > 0).flatMap(groupLines),
  ];
  withFile("write", path, () => writeFileSync(path, `${lines.join("\n")}\n`));
  return path;
}

function writeFilter(folder: string, number: number, translation: Translation, width: number): string {
  const path = resolve(join(folder, `${number}.txt`));
  const digits = Math.ceil(width / 4);
  // A leading question mark would be read as a colour.
  const lines = [...translation].map(
    ([value, text]) =>
      `${value.toString(16).toUpperCase().padStart(digits, "0")} ${oneLine(text).replace(/^\?/, "_")}\n`,
  );
  withFile("write", path, () => {
    mkdirSync(folder, { recursive: true });
    writeFileSync(path, lines.join(""));
  });
  return path;
}

function flags(bits: number): string {
  return `@${bits.toString(16)}`;
}

function oneLine(text: string): string {
  return text.replace(/\p{Cc}/gu, " ");
}
