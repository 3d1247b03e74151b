import { unzlibSync } from "fflate/browser";
import { Event, Field, STRETCH_CYCLES, maskBytes, recordBytes, type TimelineData } from "../timeline-data.ts";

/** An issue, which is drawn until the next one of its warp. */
export interface Bar {
  readonly cycle: number;
  until: number;
  readonly warp: number;
  readonly pc: number;
  readonly events: number;
  readonly mask: Uint8Array;
  readonly replaying: Uint8Array;
}

export const has = (mask: Uint8Array, lane: number): boolean => ((mask[lane >> 3] >> (lane & 7)) & 1) === 1;

export function inflate(base64: string): Uint8Array {
  return unzlibSync(Uint8Array.from(atob(base64), (character) => character.charCodeAt(0)));
}

/** A wider view shows the overview. */
const MAX_DETAILED_CYCLES = 16 * STRETCH_CYCLES;

/** Unpacks the stretches that are looked at. */
export class Recording {
  private open = new Map<number, Bar[]>();

  constructor(private readonly data: TimelineData) {}

  /** The first cycles of the stretches that were kept. */
  get starts(): number[] {
    return Object.keys(this.data.stretches).map((number) => STRETCH_CYCLES * Number(number));
  }

  /** The kept stretches between two cycles, unless those are too far apart. */
  between(from: number, to: number): { start: number; bars: Bar[] }[] {
    const isNear = (start: number): boolean => start < to && start + STRETCH_CYCLES > from;
    const starts = to - from > MAX_DETAILED_CYCLES ? [] : this.starts.filter(isNear);
    this.open = new Map(starts.map((start) => [start, this.open.get(start) ?? this.unpack(start)]));
    return [...this.open].map(([start, bars]) => ({ start, bars }));
  }

  private unpack(start: number): Bar[] {
    const { lanes, cycles, stretches } = this.data;
    const bytes = inflate(stretches[start / STRETCH_CYCLES] ?? "");
    const view = new DataView(bytes.buffer, bytes.byteOffset);
    const end = Math.min(start + STRETCH_CYCLES, cycles);
    const bars: Bar[] = [];
    const latest = new Map<number, Bar>();
    for (let cycle = start, at = 0; cycle < end; cycle++, at += recordBytes(lanes)) {
      const [events, warp] = [bytes[at + Field.events], bytes[at + Field.warp]];
      if (events === 0) continue;
      const [mask, replaying] = [0, 1].map((index) =>
        bytes.subarray(at + Field.mask + index * maskBytes(lanes)).subarray(0, maskBytes(lanes)),
      );
      const until = events & Event.end ? cycle + 1 : end;
      const bar = { cycle, until, warp, pc: view.getUint32(at + Field.pc, true), events, mask, replaying };
      const before = latest.get(warp);
      if (before) before.until = Math.min(before.until, cycle);
      latest.set(warp, bar);
      bars.push(bar);
    }
    return bars;
  }
}
