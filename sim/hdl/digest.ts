import { createHash } from "node:crypto";
import { qualifiedName, type Netlist } from "./netlist.ts";

/** Changes with a design's logic and names, but not with its comments or the place of its files. */
export function digestOf({ nodes, scopes }: Netlist): string {
  const numbers = new Map<unknown, number>(nodes.map((node, number) => [node, number]));
  const places = new Map<unknown, string>(scopes.map((scope) => [scope, qualifiedName(scope)]));
  const flatten = (key: string, value: unknown): unknown =>
    key === "site"
      ? undefined
      : typeof value === "bigint"
        ? `${value}`
        : (numbers.get(value) ?? places.get(value) ?? value);
  const hash = createHash("sha256");
  for (const part of [...nodes, ...scopes]) hash.update(JSON.stringify({ ...part }, flatten));
  return hash.digest("hex");
}
