// Goes through many revisions once, holding only the trees still to be used.

import type { FileTree } from "../format/file_tree.ts";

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

/** Holds the tree of each revision until the last one built on it has had it. */
export class TreePool<Revision> {
  readonly #uses = new Map<Revision, number>();
  readonly #trees = new Map<Revision, FileTree>();

  /** `bases` has one entry for each coming call of {@linkcode take}. */
  constructor(bases: Iterable<Revision>) {
    for (const base of bases) {
      this.#uses.set(base, (this.#uses.get(base) ?? 0) + 1);
    }
  }

  put(revision: Revision, tree: FileTree): void {
    if (this.#uses.get(revision)) this.#trees.set(revision, tree);
  }

  /** Gives a tree that the caller may change, if one was put. */
  take(revision: Revision): FileTree | undefined {
    const tree = this.#trees.get(revision);
    const left = this.#uses.get(revision)! - 1;
    this.#uses.set(revision, left);
    if (left) return tree?.fork();
    this.#trees.delete(revision);
    return tree;
  }
}
