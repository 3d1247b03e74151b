/**
 * Everything that `roots` depend on, each item after its dependencies. It keeps its own stack, as chains can be far
 * deeper than JavaScript's. `onLoop` gets the items of a cycle, each depending on the next, and must throw.
 */
export function dependencyOrder<T>(
  roots: Iterable<T>,
  dependenciesOf: (item: T) => readonly T[],
  onLoop: (loop: T[]) => never = () => {
    throw new Error("unexpected dependency cycle");
  },
): T[] {
  const order: T[] = [];
  const finished = new Map<T, boolean>();
  const stack: { item: T; dependencies: readonly T[]; next: number }[] = [];
  const enter = (item: T): void => {
    const state = finished.get(item);
    if (state === false) {
      const open = stack.map((frame) => frame.item);
      onLoop(open.slice(open.indexOf(item)));
    }
    if (state) return;
    finished.set(item, false);
    stack.push({ item, dependencies: dependenciesOf(item), next: 0 });
  };
  for (const root of roots) {
    enter(root);
    while (stack.length > 0) {
      const frame = stack[stack.length - 1];
      if (frame.next < frame.dependencies.length) {
        enter(frame.dependencies[frame.next++]);
      } else {
        finished.set(frame.item, true);
        order.push(frame.item);
        stack.pop();
      }
    }
  }
  return order;
}
