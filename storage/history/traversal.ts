// Goes through many revisions once, holding only the trees still to be used.

/**
 * Orders revisions so that each follows those of `revisions` that it needs. A
 * side branch is taken at once, so that its tree is not held for long. What a
 * cycle keeps from ever being ready is `stuck`.
 */
export function inOrderOfAncestry<
  Revision extends { readonly version: string },
>(
  revisions: readonly Revision[],
  needs: (revision: Revision) => readonly Revision[],
): { ordered: Revision[]; stuck: Revision[] } {
  const waiting = new Map<Revision, number>();
  const users = new Map(revisions.map((one) => [one, [] as Revision[]]));
  for (const revision of revisions) {
    const needed = needs(revision).filter((other) => users.has(other));
    waiting.set(revision, needed.length);
    for (const other of needed) {
      const continues = revision.version === other.version;
      users.get(other)![continues ? "unshift" : "push"](revision);
    }
  }
  const ready = revisions.filter((one) => !waiting.get(one)).reverse();
  const ordered: Revision[] = [];
  while (ready.length) {
    const revision = ready.pop()!;
    ordered.push(revision);
    for (const user of users.get(revision)!) {
      waiting.set(user, waiting.get(user)! - 1);
      if (!waiting.get(user)) ready.push(user);
    }
  }
  return { ordered, stuck: revisions.filter((one) => waiting.get(one)) };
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

  put(base: Base, value: Value): void {
    if (this.#uses.get(base)) this.#values.set(base, value);
  }

  /** Gives what was put, if anything. All but the last user get a `copy`. */
  take(base: Base, copy = (value: Value) => value): Value | undefined {
    const value = this.#values.get(base), left = this.#uses.get(base)! - 1;
    this.#uses.set(base, left);
    if (!left) this.#values.delete(base);
    return value && left ? copy(value) : value;
  }
}
