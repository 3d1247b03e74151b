export function grouped(count: number): string {
  // toLocaleString would first load its tables, for 50 ms.
  return `${Math.round(count)}`.replace(/\B(?=(\d{3})+$)/g, ",");
}

export function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

/** `wrongPath` as `wrong path`. */
export function spaced(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

/** Lines of aligned text. The columns from `firstNumeric` on are set to the right. */
export function table(rows: readonly (readonly string[])[], firstNumeric = Infinity): string[] {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row.at(column)?.length ?? 0));
  const widths = rows[0].map((_, column) => widthOf(column));
  const padded = (cell: string, column: number): string =>
    column < firstNumeric ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => `  ${row.map(padded).join("  ")}`.trimEnd());
}

/** Groups of lines, with an empty line between them. */
export function paragraphs(sections: readonly (readonly string[])[]): string {
  const texts = sections.filter((lines) => lines.length > 0).map((lines) => lines.join("\n"));
  return `${texts.join("\n\n")}\n`;
}
