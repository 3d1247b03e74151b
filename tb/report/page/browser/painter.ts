import { grouped } from "../../table.ts";
import { Event, STRETCH_CYCLES, type TimelineData } from "../timeline-data.ts";
import { has, type Bar } from "./recording.ts";

export interface View {
  readonly from: number;
  readonly to: number;
}

/** The width of the labels. */
export const LEFT = 64;
const [AXIS_HEIGHT, MARK_HEIGHT, POWER_HEIGHT, LANES_HEIGHT] = [26, 11, 56, 400];
const Colour = {
  text: "#5b6575",
  ground: "#eef1f5",
  whole: "#4a86d4",
  split: "#1d2430",
  merge: "#0a8f4d",
  replay: "#d7263d",
};
const WHOLE_RGB = [0x4a, 0x86, 0xd4];

/** Draws the timeline: the axis, a band for each warp with its marks above it, and the power. */
export class Painter {
  private readonly context: CanvasRenderingContext2D;
  private readonly laneHeight: number;
  private readonly bandHeight: number;
  private readonly overview: OffscreenCanvas;
  private view: View = { from: 0, to: 1 };
  private width = 1;

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly data: TimelineData,
    shares: Uint8Array,
  ) {
    this.context = canvas.getContext("2d") as CanvasRenderingContext2D;
    this.laneHeight = Math.max(1, Math.min(12, Math.floor(LANES_HEIGHT / (data.warps * data.lanes))));
    this.bandHeight = MARK_HEIGHT + this.laneHeight * data.lanes;
    this.overview = overviewImage(shares, data.warps * data.lanes);
  }

  cycleAt(x: number): number {
    return this.view.from + ((x - LEFT) / this.width) * (this.view.to - this.view.from);
  }

  warpAt(y: number): number {
    return Math.floor((y - AXIS_HEIGHT) / this.bandHeight);
  }

  paint(view: View, kept: readonly number[], stretches: readonly { start: number; bars: readonly Bar[] }[]): void {
    const { canvas, context, data } = this;
    const height = this.topOf(data.warps) + (data.power ? POWER_HEIGHT : 0);
    [this.view, this.width] = [view, canvas.clientWidth - LEFT];
    canvas.style.height = `${height}px`;
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, height * devicePixelRatio];
    context.scale(devicePixelRatio, devicePixelRatio);
    context.font = "11px system-ui, sans-serif";
    this.paintLabels();
    context.beginPath();
    context.rect(LEFT, 0, this.width, height);
    context.clip();
    for (const start of kept)
      this.fill(Colour.whole, start, Math.min(start + STRETCH_CYCLES, data.cycles), AXIS_HEIGHT - 4, 2);
    this.paintBands(view.from, view.to);
    this.paintOverview();
    for (const { start } of stretches) this.paintBands(start, start + STRETCH_CYCLES);
    const bars = stretches.flatMap((stretch) =>
      stretch.bars.filter(({ cycle, until }) => until > view.from && cycle < view.to),
    );
    for (const bar of bars) this.paintBar(bar);
    this.paintMarks(bars);
    this.paintPower();
  }

  private xOf(cycle: number): number {
    return LEFT + Math.round(((cycle - this.view.from) / (this.view.to - this.view.from)) * this.width);
  }

  private topOf(warp: number): number {
    return AXIS_HEIGHT + warp * this.bandHeight + MARK_HEIGHT;
  }

  private fill(colour: string, from: number, to: number, y: number, height: number): void {
    this.context.fillStyle = colour;
    this.context.fillRect(this.xOf(from), y, Math.max(1, this.xOf(to) - this.xOf(from)), height);
  }

  private paintLabels(): void {
    const { context, view, data } = this;
    context.fillStyle = Colour.text;
    context.fillText("cycle", 0, 12);
    for (let warp = 0; warp < data.warps; warp++) context.fillText(`warp ${warp}`, 0, this.topOf(warp) + 9);
    const roughStep = Math.max(1, (110 * (view.to - view.from)) / this.width);
    const decade = 10 ** Math.floor(Math.log10(roughStep));
    const step = decade * ([1, 2, 5].find((factor) => factor * decade >= roughStep) ?? 10);
    for (let cycle = step * Math.ceil(view.from / step); cycle < view.to; cycle += step) {
      context.fillRect(this.xOf(cycle), 2, 1, AXIS_HEIGHT - 8);
      context.fillText(grouped(cycle), this.xOf(cycle) + 4, 12);
    }
    if (!data.power) return;
    context.fillText("power", 0, this.topOf(data.warps) + POWER_HEIGHT - 2);
    context.fillText(`${Math.max(0, ...data.power.milliwatts).toPrecision(3)} mW`, 0, this.topOf(data.warps) + 9);
  }

  private paintBands(from: number, to: number): void {
    for (let warp = 0; warp < this.data.warps; warp++)
      this.fill(Colour.ground, from, to, this.topOf(warp), this.bandHeight - MARK_HEIGHT);
  }

  private paintOverview(): void {
    const { context, data, view, laneHeight } = this;
    const [from, to] = [view.from, view.to].map((cycle) => cycle / data.overview.cyclesPerColumn);
    context.imageSmoothingEnabled = false;
    for (let warp = 0; warp < data.warps; warp++) {
      const place = [LEFT, this.topOf(warp), this.width, laneHeight * data.lanes] as const;
      context.drawImage(this.overview, from, warp * data.lanes, to - from, data.lanes, ...place);
    }
  }

  private paintBar({ cycle, until, warp, mask, replaying }: Bar): void {
    if (this.xOf(until) === this.xOf(cycle)) return;
    const { context, laneHeight, data } = this;
    const own = colourOf(mask, data.lanes);
    const colourAt = (lane: number): string => (has(replaying, lane) ? Colour.replay : has(mask, lane) ? own : "");
    const showsIssues = this.xOf(cycle + 4) - this.xOf(cycle) >= 4;
    for (let lane = 0, first = 0; lane < data.lanes; lane++) {
      const colour = colourAt(lane);
      if (lane + 1 < data.lanes && colourAt(lane + 1) === colour) continue;
      const [y, height] = [this.topOf(warp) + first * laneHeight, (lane + 1 - first) * laneHeight];
      first = lane + 1;
      if (colour === "") continue;
      context.globalAlpha = showsIssues ? 0.55 : 1;
      this.fill(colour, cycle, until, y, height);
      context.globalAlpha = 1;
      if (showsIssues) this.fill(colour, cycle, cycle + 1, y, height);
    }
  }

  /** Of marks that would cover each other, the first is drawn. */
  private paintMarks(bars: readonly Bar[]): void {
    const { context } = this;
    for (const kind of ["merge", "split", "replay"] as const) {
      const freeFrom = new Map<number, number>();
      context.fillStyle = Colour[kind];
      for (const { cycle, warp } of bars.filter(({ events }) => events & Event[kind])) {
        const [x, y] = [this.xOf(kind === "merge" ? cycle : cycle + 1), this.topOf(warp) - 1];
        if (x < (freeFrom.get(warp) ?? 0)) continue;
        freeFrom.set(warp, x + 7);
        const shapes = {
          split: `M${x},${y}l-3.5,-7h7z`,
          merge: `M${x},${y - 7}l-3.5,7h7z`,
          replay: `M${x - 2.5},${y}h5v-5h-5z`,
        };
        context.fill(new Path2D(shapes[kind]));
      }
    }
  }

  private paintPower(): void {
    const { power, warps, cycles } = this.data;
    const peak = Math.max(0, ...(power?.milliwatts ?? []));
    power?.milliwatts.forEach((milliwatts, index) => {
      const [start, height] = [index * power.cyclesPerSample, (POWER_HEIGHT * milliwatts) / peak];
      const y = this.topOf(warps) + POWER_HEIGHT - height;
      this.fill("#e3b45c", start, Math.min(start + power.cyclesPerSample, cycles), y, height);
    });
  }
}

/** A path's colour follows from its lanes, so it comes back when they meet again. Red is kept for replays. */
function colourOf(mask: Uint8Array, lanes: number): string {
  if (mask.every((byte) => byte === 2 ** Math.min(lanes, 8) - 1)) return Colour.whole;
  const hash = mask.reduce((sum, byte) => Math.imul(sum ^ (sum >>> 15) ^ byte, 0x9e3779b1), 1) >>> 0;
  const hue = 25 + ((hash >>> 16) % 225);
  return `hsl(${hue < 185 ? hue : hue + 65} 62% ${40 + ((hash >>> 8) % 16)}%)`;
}

function overviewImage(shares: Uint8Array, threads: number): OffscreenCanvas {
  const image = new ImageData(Math.max(1, shares.length / threads), threads);
  shares.forEach((share, cell) => {
    image.data.set([...WHOLE_RGB, share], 4 * ((cell % threads) * image.width + Math.floor(cell / threads)));
  });
  const canvas = new OffscreenCanvas(image.width, image.height);
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}
