// Keeps a tree only while a later revision is still to be built on it.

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
