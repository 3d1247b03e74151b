/** What the charts share. */
export const LINE_HEIGHT = 18;

export interface Panel {
  readonly svg: { readonly outerHTML: string };
  readonly x: number;
  readonly y: number;
}

/** The plotting library, and a document for it to draw in. They take a good part of a second to load. */
export async function plotting(): Promise<{ Plot: typeof import("@observablehq/plot"); document: Document }> {
  const [Plot, { parseHTML }] = await Promise.all([import("@observablehq/plot"), import("linkedom")]);
  return { Plot, document: parseHTML("<html></html>").document };
}

export function svgFile(width: number, height: number, panels: readonly Panel[]): string {
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" color="black">`,
    '<rect width="100%" height="100%" fill="white"/>',
    ...panels.map(({ svg, x, y }) => `<g transform="translate(${x} ${y})">${svg.outerHTML}</g>`),
    "</svg>\n",
  ].join("\n");
}
