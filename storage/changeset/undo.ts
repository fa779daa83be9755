// Turns a tree back into the one that a changeset was applied to.

import { damaged } from "../errors.ts";
import { isInArchFolder } from "../model/arch_paths.ts";
import { type FileTree, nodesUnder, sameContent } from "../model/file_tree.ts";
import type { Limits } from "../model/limits.ts";
import { quotePath } from "../model/paths.ts";
import { applyChangeset } from "./apply.ts";
import type { Item } from "./item.ts";

/** Refuses to undo what the tree or the changeset does not bear out. */
function checkUndoable(tree: FileTree, { orig, mod, isFolder }: Item): void {
  const path = quotePath((mod ?? orig)!.path);
  if (!mod && !orig!.node) throw damaged(`it lacks the removed ${path}`);
  if (orig && mod?.mode !== undefined && orig.mode === undefined) {
    throw damaged(`it lacks the old mode of ${path}`);
  }
  if (orig && mod?.node && !orig.node) {
    throw damaged(`it lacks the old content of ${path}`);
  }
  if (orig || isFolder) return;
  const present = tree.get(mod!.path);
  if (!present || !sameContent(present, mod!.node!)) {
    throw damaged(`the tree does not have ${path} as it was added`);
  }
}

/** Tells whether an added folder holds a file that did not come with it. */
function holdsOthers(tree: FileTree, path: string, listed: Set<string>) {
  const folder = tree.get(path);
  if (folder?.type !== "folder") return false;
  return nodesUnder(folder, path, (below) => !listed.has(below))
    .some(([below, { type }]) => type !== "folder" && !listed.has(below));
}

/** It fits exactly or fails. After a failure `tree` must be dropped. */
export function undoChangeset(
  tree: FileTree,
  items: readonly Item[],
  limits: Limits,
): void {
  const arrived = items.filter(({ orig, moved }) => moved || !orig);
  const listed = new Set(arrived.map(({ mod }) => mod!.path));
  const reversed = items.flatMap((item) => {
    checkUndoable(tree, item);
    const { orig, mod, isFolder } = item;
    if (isFolder && !orig && holdsOthers(tree, mod!.path, listed)) {
      // The folders of patch logs may be listed as new though they were there.
      if (isInArchFolder(mod!.path)) return [];
      throw damaged(
        `the tree has more in ${quotePath(mod!.path)} than it adds`,
      );
    }
    return [{ ...item, orig: mod, mod: orig, isReversed: true }];
  });
  applyChangeset(tree, reversed, limits);
}
