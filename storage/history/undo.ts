// Gets a tree by undoing changesets from a later whole tree.

import type { RevisionRecord } from "../archive/record.ts";
import type { RevisionStore } from "../archive/store.ts";
import { ownError, StorageError } from "../errors.ts";
import { undoChangeset } from "../format/changeset_undo.ts";
import type { FileTree } from "../format/file_tree.ts";
import { type BuildOptions, contentsOf } from "./build.ts";
import { type History, withListing } from "./history.ts";
import { childrenOf, planUndo } from "./salvage_plan.ts";

/** A changeset can fail to fit because of the later tree, so a few trees are tried. */
const MAX_MISFITS = 3;

/** Failures are remembered, so that no changeset is undone more than a few times. */
export class Undoer {
  readonly #children: ReadonlyMap<string, readonly RevisionRecord[]>;
  readonly #obstacles = {
    changesets: new Set<string>(),
    trees: new Set<string>(),
    deadEnds: new Set<string>(),
  };

  /** Revisions that the store has read outside the history can give a tree too. */
  constructor(
    readonly store: RevisionStore,
    { revisions, versions }: History,
    readonly options: BuildOptions = {},
  ) {
    this.#children = childrenOf(
      store.records.values().map((one) =>
        revisions.get(one.key) ?? withListing(one, versions)
      ),
    );
  }

  /** Gives the nearest whole tree at or after a revision, and the path back from it. */
  async nearestTree(
    start: RevisionRecord,
    skipped = new Map<string, string>(),
  ) {
    const { store } = this, { trees, deadEnds } = this.#obstacles;
    const has = (key: string) => trees.has(key) || skipped.has(key);
    const obstacles = { ...this.#obstacles, trees: { has } };
    for (;;) {
      const { path, searched } = planUndo(this.#children, start, obstacles);
      if (!skipped.size) searched?.forEach((key) => deadEnds.add(key));
      if (!path) return undefined;
      const whole = await store.attempt(store.readTree(path[0]));
      if (!(whole instanceof StorageError)) return { tree: whole!.files, path };
      trees.add(path[0].key);
    }
  }

  /** Gives the tree of a revision, and the revision whose whole tree it came from. */
  async treeOf(record: RevisionRecord) {
    const { changesets } = this.#obstacles;
    /** For each whole tree that was tried, the changeset that did not fit. */
    const misfits = new Map<string, string>();
    for (;;) {
      const found = misfits.size < MAX_MISFITS &&
        await this.nearestTree(record, misfits);
      if (found) {
        const { tree, path } = found, origin = path[0].key;
        const failed = await this.#undo(tree, path.slice(0, -1));
        if (!failed) return { tree, origin };
        if (!changesets.has(failed)) misfits.set(origin, failed);
        continue;
      }
      if (!misfits.size) return undefined;
      for (const key of misfits.values()) changesets.add(key);
      misfits.clear();
    }
  }

  /** Gives the revision whose changeset cannot be undone, if there is one. */
  async #undo(tree: FileTree, steps: RevisionRecord[]) {
    const { store, options } = this, { limits } = store.archives.context;
    for await (const { record, content } of contentsOf(store, steps, options)) {
      if (!content?.items) {
        this.#obstacles.changesets.add(record.key);
        return record.key;
      }
      try {
        undoChangeset(tree, content.items, limits);
      } catch (error) {
        ownError(error);
        return record.key;
      }
    }
  }
}
