import fc from "fast-check";
import { expect, test } from "vitest";
import { PostDominators } from "./post-dominators.ts";

const NODES = [...Array(10).keys()];
const node = fc.constantFrom(...NODES);
const graphs = fc.array(fc.array(node, { maxLength: 3 }), { minLength: NODES.length, maxLength: NODES.length });

test("agrees with the definition on random graphs", () => {
  const property = fc.property(graphs, fc.array(node, { minLength: 1, maxLength: 2 }), (edges, ends) => {
    const escapes = (from, barred, seen = new Set()) =>
      from !== barred &&
      !seen.has(from) &&
      (ends.includes(from) || edges[from].some((next) => escapes(next, barred, seen.add(from))));
    const passed = (from) => NODES.filter((other) => other !== from && !escapes(from, other));
    const tree = new PostDominators(NODES, (from) => edges[from], new Set(ends));
    for (const from of NODES.filter((start) => escapes(start))) {
      const nearest = passed(from).find((other) => passed(other).length === passed(from).length - 1);
      expect(tree.after(from)).toBe(nearest);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
