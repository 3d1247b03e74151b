/**
 * What a run would take at a lower clock and voltage, with the memory as fast as before. The operating points are
 * GPUWattch's: sevenths of the clock, at 0.55 to 1 times the voltage.
 */
export const TOP_LEVEL = 6;

/** The governor looks at this many cycles, and an on-chip regulator takes as many to change the level. */
export const WINDOW_CYCLES = 500;

/** A stretch of the run as it was, at the top level. */
export interface Window {
  readonly cycles: number;
  /** Those in which the design only waited for memory. They last as long at any clock. */
  readonly stalls: number;
  readonly dynamicPicojoules: number;
  readonly staticPicojoules: number;
}

export const clockAt = (level: number): number => (level + 1) / (TOP_LEVEL + 1);
export const voltageAt = (level: number): number => 0.55 + 0.075 * level;

export function nextLevel(level: number, stallShare: number): number {
  if (stallShare > 1 / 2) return Math.max(level - 1, 0);
  return stallShare < 1 / 4 ? Math.min(level + 1, TOP_LEVEL) : level;
}

/** Replays a run's windows at a fixed level or, without one, under the governor. */
export class DvfsReplay {
  /** In cycles of the full clock. */
  time = 0;
  picojoules = 0;
  private level: number;
  private target: number;

  constructor(readonly fixedLevel?: number) {
    this.level = this.target = fixedLevel ?? TOP_LEVEL;
  }

  add({ cycles, stalls, dynamicPicojoules, staticPicojoules }: Window): void {
    const { level, target } = this;
    // During a change the clock is the lower of the two, and the voltage the higher.
    const [clock, voltage] = [clockAt(Math.min(level, target)), voltageAt(Math.max(level, target))];
    const time = (cycles - stalls) / clock + stalls;
    this.time += time;
    this.picojoules += dynamicPicojoules * voltage ** 2 + staticPicojoules * voltage * (time / cycles);
    if (level !== target) this.level = target;
    else this.target = this.fixedLevel ?? nextLevel(level, stalls / time);
  }
}
