import { CLOCK, type Variable } from "./variables.ts";

/** A cycle lasts 1 ns, so that a viewer's time is the cycle number. */
const TIMESCALE = "100ps";
export const TICKS_PER_CYCLE = 10;

export const VERSION = "Cordee";
export const CLOCK_CODE = identifierCode(0);

interface ScopeTree {
  readonly lines: string[];
  readonly scopes: Map<string, ScopeTree>;
}

/** The declarations of a dump. `codes` has each variable's identifier code. */
export function headerOf(variables: readonly Variable[], codes: readonly string[]): string {
  const root: ScopeTree = { lines: [`$var wire 1 ${CLOCK_CODE} ${CLOCK} $end\n`], scopes: new Map() };
  variables.forEach(({ path, blocks, width }, index) => {
    let scope = root;
    path.slice(0, -1).forEach((name, depth) => {
      const declaration = `${depth < blocks ? "module" : "begin"} ${name}`;
      const inner = scope.scopes.get(declaration) ?? { lines: [], scopes: new Map() };
      scope.scopes.set(declaration, inner);
      scope = inner;
    });
    scope.lines.push(
      `$var wire ${width} ${codes[index]} ${path[path.length - 1]}${width > 1 ? ` [${width - 1}:0]` : ""} $end\n`,
    );
  });
  const textOf = ({ lines, scopes }: ScopeTree): string =>
    lines.join("") +
    [...scopes].map(([declaration, inner]) => `$scope ${declaration} $end\n${textOf(inner)}$upscope $end\n`).join("");
  return `$version ${VERSION} $end\n$timescale ${TIMESCALE} $end\n${textOf(root)}$enddefinitions $end\n`;
}

/** Printable ASCII from `%` on: some readers take a code with `#` or `$` for a time or a keyword. */
export function identifierCode(index: number): string {
  const [first, count] = [37, 90];
  return (
    (index >= count ? identifierCode(Math.floor(index / count) - 1) : "") + String.fromCharCode(first + (index % count))
  );
}
