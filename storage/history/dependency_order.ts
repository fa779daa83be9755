// Generic helpers for going through a graph once.

/**
 * Sorts topologically, depth first: each item comes after those that it needs.
 * `needs` is read lazily, so a generator can use the results for what it has
 * yielded. An edge that closes a cycle is told to `onCycle`, and is then ignored.
 */
export function inDependencyOrder<Item>(
  roots: Iterable<Item>,
  needs: (item: Item) => Iterable<Item>,
  onCycle?: (cycle: Item[]) => void,
): Item[] {
  const ordered: Item[] = [],
    path: Item[] = [],
    isOpen = new Map<Item, boolean>();
  // An explicit stack, since histories are too long for recursion.
  for (const stack = [roots[Symbol.iterator]()];;) {
    const { done, value } = stack.at(-1)!.next();
    if (done) {
      if (!path.length) return ordered;
      stack.pop();
      isOpen.set(path.at(-1)!, false);
      ordered.push(path.pop()!);
    } else if (!isOpen.has(value)) {
      isOpen.set(value, true);
      path.push(value);
      stack.push(needs(value)[Symbol.iterator]());
    } else if (isOpen.get(value)) {
      onCycle?.(path.slice(path.lastIndexOf(value)));
    }
  }
}
