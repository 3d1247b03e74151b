import { LINE_HEIGHT, plotting, svgFile } from "./svg.ts";

export interface Chart {
  readonly title: string;
  readonly xLabel: string;
  readonly yLabel: string;
  /** x is a power of two. */
  readonly points: readonly { readonly x: number; readonly y: number; readonly series: string }[];
}

const WIDTH = 440;
const HEIGHT = 320;

/** The charts side by side as one SVG file, above a key and a caption. */
export async function lineCharts(charts: readonly Chart[], caption: string): Promise<string> {
  const { Plot, document } = await plotting();
  const names = [...new Set(charts.flatMap(({ points }) => points.map(({ series }) => series)))];
  const shared = { document, color: { domain: names }, symbol: { domain: names }, style: { fontSize: "12px" } };

  const panels = charts.map(({ title, xLabel, yLabel, points }) =>
    Plot.plot({
      ...shared,
      width: WIDTH,
      height: HEIGHT,
      marginTop: 50,
      marginLeft: 64,
      marginBottom: 40,
      x: { type: "log", base: 2, label: xLabel, ticks: [...new Set(points.map(({ x }) => x))], tickFormat: "d" },
      y: { label: yLabel, zero: true, nice: true, grid: true },
      marks: [
        Plot.text([title], { frameAnchor: "top", dy: -40, fontSize: 14, fontWeight: "bold" }),
        Plot.line(points, { x: "x", y: "y", stroke: "series", sort: "x" }),
        Plot.dot(points, { x: "x", y: "y", fill: "series", symbol: "series", r: 4 }),
      ],
    }),
  );
  const [width, keyHeight] = [WIDTH * charts.length, LINE_HEIGHT * (names.length + 1)];
  const entry = { y: Plot.identity, frameAnchor: "left" } as const;
  const key = Plot.plot({
    ...shared,
    width,
    height: keyHeight,
    margin: 0,
    marginLeft: 64,
    y: { domain: [...names, caption], axis: null },
    marks: [
      Plot.dot(names, { ...entry, fill: Plot.identity, symbol: Plot.identity, r: 4 }),
      Plot.text([...names, caption], { ...entry, dx: 10 }),
    ],
  });

  const placed = panels.map((svg, index) => ({ svg, x: WIDTH * index, y: 0 }));
  return svgFile(width, HEIGHT + keyHeight + 8, [...placed, { svg: key, x: 0, y: HEIGHT }]);
}
