import { UsageError } from "../../sim/usage-error.ts";
import { TICKS_PER_CYCLE } from "../../sim/vcd/header.ts";
import type { DumpedSignal, DumpedValue } from "../../sim/vcd/reader.ts";
import { waveformLines } from "../../sim/vcd/waveform-text.ts";
import { printable } from "../host/symbols.ts";

const USUAL_COLUMNS = 64;
const MAX_CELLS = 1_000_000;

/** Our dumps get a column for each cycle. Another tool's has no cycles, and gets one for each time at which a signal changes. */
export class WaveTable {
  private readonly present: Map<string, DumpedValue>;
  private readonly columns: { at: number; values: DumpedValue[] }[] = [];
  private readonly ticks: number;
  private first: number | undefined;
  /** The column that the changes now belong to. */
  private open = 0;

  constructor(
    private readonly signals: readonly DumpedSignal[],
    private readonly isOurs: boolean,
    private readonly range: { from?: number; to?: number },
  ) {
    this.present = new Map(signals.map(({ code }) => [code, "x"]));
    this.ticks = isOurs ? TICKS_PER_CYCLE : 1;
  }

  onChange(code: string, time: number, value: DumpedValue): void {
    this.first ??= this.open = Math.floor(time / this.ticks);
    if (!this.present.has(code)) return;
    this.closeColumnsBefore(Math.ceil(time / this.ticks));
    this.present.set(code, value);
  }

  wantsMore(time: number): boolean {
    if (this.isOurs && this.first !== undefined) this.closeColumnsBefore(Math.floor(time / this.ticks));
    return this.range.to === undefined ? this.columns.length < USUAL_COLUMNS : time <= (this.range.to + 1) * this.ticks;
  }

  lines(endTime: number, lineLength: number): string[] {
    const { columns, signals, first = 0, isOurs } = this;
    const end = isOurs ? Math.floor(endTime / this.ticks) : endTime + 1;
    this.closeColumnsBefore(end);
    const unit = isOurs ? "cycle" : "time";
    if (columns.length === 0)
      throw new UsageError(
        `the dump has no such ${unit}; it starts at ${first}${this.wantsMore(endTime) ? ` and ends at ${end - 1}` : ""}. Change --from or --to.`,
      );
    const shared = signals[0].path.findIndex((name, depth) =>
      signals.some(({ path }) => path[depth] !== name || depth === path.length - 1),
    );
    const rows = signals.map(({ path, width }, row) => ({
      name: printable(path.slice(shared).join(".")),
      width,
      values: columns.map(({ values }) => values[row]),
    }));
    const scope = shared > 0 ? [`In ${printable(signals[0].path.slice(0, shared).join("."))}:`] : [];
    return [...scope, ...waveformLines([unit, ...columns.map(({ at }) => `${at}`)], rows, lineLength)];
  }

  private closeColumnsBefore(next: number): void {
    const { columns, signals } = this;
    const { from = 0, to = Infinity } = this.range;
    const most = to === Infinity ? USUAL_COLUMNS : Infinity;
    for (
      let at = Math.max(this.open, from);
      at < next && at <= to && columns.length < most;
      at = this.isOurs ? at + 1 : next
    ) {
      if (
        columns.push({ at, values: signals.map(({ code }) => this.present.get(code) ?? "x") }) * signals.length >
        MAX_CELLS
      )
        throw new UsageError("that is more than a million values. Narrow --signals, --from or --to.");
    }
    this.open = Math.max(this.open, next);
  }
}
