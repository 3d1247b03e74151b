import { END_OF_CYCLE, wordCountOf, type Probe, type ProbeWords } from "../kernel/engine.ts";
import type { Tracer } from "../kernel/simulator.ts";
import type { Gauge } from "./gauges.ts";

/** Runs gauges on the trace. Its work grows with the words that change, not with those that it watches. */
export class Meter implements Tracer {
  readonly from = 0;
  readonly to = Infinity;
  readonly probes: readonly Probe[];
  cycles = 0;
  private isStopped = false;
  private gaugeWords: number[][] = [];
  private values = new Int32Array();
  private toggles = new Float64Array();
  private countsOnes = new Uint8Array();
  /** What a word's count of ones would be more, had it always had its present value. */
  private shortfall = new Float64Array();

  /** `onWindow` is called after every `window` cycles. */
  constructor(
    private readonly gauges: readonly Gauge[],
    private readonly window = Infinity,
    private readonly onWindow?: () => void,
  ) {
    this.probes = gauges.map(({ node }) => ({ node }));
  }

  begin(probeWords: readonly ProbeWords[]): void {
    const count = wordCountOf(probeWords);
    this.gaugeWords = probeWords.map((words) => words.flat());
    this.values = new Int32Array(count);
    this.toggles = new Float64Array(count);
    this.shortfall = new Float64Array(count);
    this.countsOnes = new Uint8Array(count);
    this.gauges.forEach(({ counts }, index) => {
      if (counts === "ones") for (const word of this.gaugeWords[index]) this.countsOnes[word] = 1;
    });
  }

  /** The cycles that are traced from here on do not take place. */
  stop(): void {
    this.isStopped = true;
  }

  onTrace(records: Uint32Array): void {
    if (this.isStopped) return;
    const { values, toggles, countsOnes, shortfall } = this;
    // As signed words they stay small integers.
    const signed = new Int32Array(records.buffer, records.byteOffset, records.length);
    for (let at = 0; at < signed.length; at += 2) {
      const word = signed[at];
      if (word === (END_OF_CYCLE | 0)) this.endCycle();
      else if (word < values.length) {
        const old = values[word];
        const value = (values[word] = signed[at + 1]);
        toggles[word] += onesIn(old ^ value);
        if (countsOnes[word]) shortfall[word] += (onesIn(value) - onesIn(old)) * this.cycles;
      }
    }
  }

  /** What each gauge has counted so far. */
  readings(): number[] {
    const { values, toggles, shortfall, cycles } = this;
    return this.gauges.map(({ counts, weight }, index) => {
      let sum = 0;
      for (const word of this.gaugeWords[index])
        sum += counts === "toggles" ? toggles[word] : onesIn(values[word]) * cycles - shortfall[word];
      return weight * sum;
    });
  }

  private endCycle(): void {
    // The first values are no changes.
    if (this.cycles === 0) this.toggles.fill(0);
    if (++this.cycles % this.window === 0) this.onWindow?.();
  }
}

function onesIn(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
