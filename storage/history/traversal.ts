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

/** Keeps a value for each base until the last revision built on it has had it. */
export class BasePool<Base, Value> {
  readonly #uses = new Map<Base, number>();
  readonly #values = new Map<Base, Value>();

  /** `bases` has one entry for each coming call of {@linkcode take}. */
  constructor(bases: Iterable<Base>) {
    for (const base of bases) {
      this.#uses.set(base, (this.#uses.get(base) ?? 0) + 1);
    }
  }

  /** Tells whether the value is kept, because something will take it. */
  put(base: Base, value: Value): boolean {
    return Boolean(this.#uses.get(base) && this.#values.set(base, value));
  }

  /** Gives what was put, if anything. All but the last user get a `copy`. */
  take(base: Base, copy = (value: Value) => value): Value | undefined {
    const value = this.#values.get(base), left = this.#uses.get(base)! - 1;
    this.#uses.set(base, left);
    if (!left) this.#values.delete(base);
    return value && left ? copy(value) : value;
  }
}
