// Gets a tree by undoing changesets from a later whole tree.

import { undoChangeset } from "../changeset/undo.ts";
import type { Content } from "../copies/copy.ts";
import { ownError, StorageError } from "../errors.ts";
import { type History, withListing } from "../history/history.ts";
import type { RevisionRecord } from "../store/record.ts";
import type { RevisionStore, TreeChoice } from "../store/revision_store.ts";
import { undoWorn } from "../wear/mend.ts";
import { noWear } from "../wear/wear.ts";
import type { Whole } from "./branch_state.ts";
import { type BuildOptions, contentsOf } from "./build_trees.ts";
import { childrenOf, planUndo } from "./salvage_plan.ts";

/** A changeset can fail to fit because of the later tree, so a few trees are tried. */
const MAX_MISFITS = 3;

/** Failures are remembered, so that no changeset is undone more than a few times. */
export class Undoer {
  #children: ReadonlyMap<string, readonly RevisionRecord[]> | undefined;
  readonly #obstacles = {
    changesets: new Set<string>(),
    trees: new Set<string>(),
    deadEnds: new Set<string>(),
  };

  /** With the choice `archive`, the changesets too must come from archives. */
  constructor(
    readonly store: RevisionStore,
    readonly history: History,
    readonly choice: TreeChoice,
    readonly options: BuildOptions = {},
  ) {}

  /** Gives the nearest whole tree at or after a revision, and the path back from it. */
  async nearestTree(
    start: RevisionRecord,
    skipped = new Map<string, string>(),
  ) {
    const { store, choice, history: { revisions, versions } } = this;
    const { trees, deadEnds } = this.#obstacles;
    // Revisions that the store has read outside the history can give a tree too.
    this.#children ??= childrenOf(
      store.records.values().map((one) =>
        revisions.get(one.key) ?? withListing(one, versions)
      ),
    );
    const has = (key: string) =>
      trees.has(key) || skipped.has(key) || !store.hasTree(key, choice);
    const obstacles = { ...this.#obstacles, trees: { has } };
    for (;;) {
      const { path, searched } = planUndo(this.#children, start, obstacles);
      if (!skipped.size) searched?.forEach((key) => deadEnds.add(key));
      if (!path) return undefined;
      const whole = await store.attempt(store.readTree(path[0], choice));
      if (!(whole instanceof StorageError)) return { whole: whole!, path };
      trees.add(path[0].key);
    }
  }

  /** Gives the tree of a revision, and the revision whose whole tree it came from. */
  async treeOf(
    record: RevisionRecord,
  ): Promise<Whole & { origin: string } | undefined> {
    const { changesets } = this.#obstacles;
    /** For each whole tree that was tried, the changeset that did not fit. */
    const misfits = new Map<string, string>();
    for (;;) {
      const found = misfits.size < MAX_MISFITS &&
        await this.nearestTree(record, misfits);
      if (found) {
        const { whole, path } = found, origin = path[0].key;
        const undone = await this.#undo(whole, path.slice(0, -1));
        if (typeof undone !== "string") return { ...undone, origin };
        if (!changesets.has(undone)) misfits.set(origin, undone);
        continue;
      }
      if (!misfits.size) return undefined;
      for (const key of misfits.values()) changesets.add(key);
      misfits.clear();
    }
  }

  /** Gives the earlier tree, or else the revision whose changeset cannot be undone. */
  async #undo(whole: Whole, steps: RevisionRecord[]): Promise<Whole | string> {
    const { store, options } = this;
    for await (const { record, content } of contentsOf(store, steps, options)) {
      if (!content?.items || (content.wear && this.choice === "archive")) {
        this.#obstacles.changesets.add(record.key);
        return record.key;
      }
      try {
        whole = this.#stepBack(whole, content);
      } catch (error) {
        ownError(error);
        return record.key;
      }
    }
    return whole;
  }

  #stepBack(whole: Whole, changeset: Content): Whole {
    const { limits } = this.store.archives.context, items = changeset.items!;
    const { files } = whole, isChecked = whole.isChecked && changeset.isChecked;
    if (!whole.wear && !changeset.wear) {
      undoChangeset(files, items, limits);
      const isUnzipped = whole.isUnzipped || changeset.isUnzipped;
      return { ...whole, isChecked, isUnzipped };
    }
    const { file } = whole.wear ? whole : changeset;
    const wear = whole.wear ?? noWear();
    for (const sign of changeset.wear?.signs ?? []) wear.signs.add(sign);
    undoWorn(files, wear, items, !changeset.wear, limits);
    return { file, files, isChecked, wear };
  }
}
