/** Walks of a directed graph. None of them recurses, as a program's paths may be longer than the stack is deep. */
export type Edges<Node> = (node: Node) => readonly Node[];

/** The starts and what they lead to, nearest first. The search gives up once it has `limit` nodes. */
export function reach<Node>(starts: Iterable<Node>, edges: Edges<Node>, limit = Infinity): Set<Node> {
  const found = new Set(starts);
  for (const node of found) {
    if (found.size >= limit) break;
    for (const next of edges(node)) found.add(next);
  }
  return found;
}

/** Depth first: each node comes after those first reached through it. */
export function postOrder<Node>(starts: Iterable<Node>, edges: Edges<Node>): Node[] {
  const order: Node[] = [];
  const seen = new Set<Node>();
  const path: { node: Node; targets: readonly Node[]; done: number }[] = [];
  const enter = (node: Node): void => {
    if (seen.has(node)) return;
    seen.add(node);
    path.push({ node, targets: edges(node), done: 0 });
  };
  for (const start of starts) {
    enter(start);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      if (top.done < top.targets.length) enter(top.targets[top.done++]);
      else {
        order.push(top.node);
        path.pop();
      }
    }
  }
  return order;
}

export function reversed<Node>(nodes: Iterable<Node>, edges: Edges<Node>): Edges<Node> {
  const sources = new Map<Node, Node[]>();
  for (const node of nodes) for (const target of edges(node)) append(sources, target, node);
  return (node) => sources.get(node) ?? [];
}

/** The strongly connected components, each before those that it leads to. Edges must stay among `nodes`. */
export function components<Node>(nodes: Iterable<Node>, edges: Edges<Node>): Set<Node>[] {
  const order = postOrder(nodes, edges).reverse();
  const sources = reversed(order, edges);
  const placed = new Set<Node>();
  const found: Set<Node>[] = [];
  for (const first of order) {
    if (placed.has(first)) continue;
    const component = reach([first], (node) => sources(node).filter((source) => !placed.has(source)));
    for (const node of component) placed.add(node);
    found.push(component);
  }
  return found;
}

export function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}
