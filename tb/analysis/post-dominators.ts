import { postOrder, reversed, type Edges } from "./graph.ts";

const EXIT = -1;

/**
 * The post-dominator tree, by Cooper, Harvey and Kennedy's iteration. The nodes in `ends` lead to a virtual exit,
 * written `undefined`. Nodes that reach no end are not in the tree.
 */
export class PostDominators<Node> {
  /** Every node comes after its post-dominators. */
  private readonly order: readonly Node[];
  private readonly places: ReadonlyMap<Node, number>;
  private readonly parents: Int32Array;

  constructor(nodes: Iterable<Node>, successors: Edges<Node>, ends: ReadonlySet<Node>) {
    this.order = postOrder(ends, reversed(nodes, successors)).reverse();
    this.places = new Map(this.order.map((node, place) => [node, place]));
    this.parents = new Int32Array(this.order.length).fill(EXIT);
    const targets = this.order.map((node) =>
      ends.has(node) ? [EXIT] : successors(node).flatMap((next) => this.places.get(next) ?? []),
    );
    // The first round can only use the successors that it has already placed in the tree.
    targets.forEach((places, place) => (this.parents[place] = this.meet(places.filter((other) => other < place))));
    for (let isStable = false; !isStable;) {
      isStable = true;
      for (let place = 0; place < targets.length; place++) {
        const parent = this.meet(targets[place]);
        if (parent !== this.parents[place]) isStable = false;
        this.parents[place] = parent;
      }
    }
  }

  /** The nearest node, other than itself, that every path from `node` passes. */
  after(node: Node): Node | undefined {
    const place = this.places.get(node);
    return place === undefined ? undefined : this.nodeAt(this.parents[place]);
  }

  /** The nearest node that every path from any of `nodes` passes. It may be one of them. */
  common(nodes: readonly (Node | undefined)[]): Node | undefined {
    const places = nodes.map((node) => (node === undefined ? EXIT : (this.places.get(node) ?? EXIT)));
    return places.length === 0 ? undefined : this.nodeAt(this.meet(places));
  }

  private nodeAt(place: number): Node | undefined {
    return place === EXIT ? undefined : this.order[place];
  }

  private meet(places: readonly number[]): number {
    return places.reduce((a, b) => {
      while (a !== b && a !== EXIT && b !== EXIT) {
        if (a > b) a = this.parents[a];
        else b = this.parents[b];
      }
      return Math.min(a, b);
    });
  }
}
