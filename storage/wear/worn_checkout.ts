// Undoes in the files of a checkout the wear that tla's own files do not show.

import {
  FileTree,
  followLinks,
  sameContent,
  type TreeNode,
} from "../model/file_tree.ts";
import { decodeByteString } from "../../inventory/text.ts";
import type { WorkingFiles } from "./uncommitted.ts";
import {
  harmsBetween,
  hasExecutable,
  isExecutable,
  looksLikeProgram,
} from "./wear.ts";

/** Tells whether no file is executable, though the revision has one that is still there. */
export function mayLackModes(tree: FileTree, committed: FileTree): boolean {
  return !hasExecutable(tree) &&
    Iterator.from(committed).some(([path, node]) =>
      node.type === "file" && isExecutable(node) && tree.read(path)
    );
}

/** Gives each file the executable bits of its revision. A new one gets them if it looks like a program. */
export function restoreModes(tree: FileTree, committed: FileTree): void {
  for (const [path, node] of [...tree]) {
    if (node.type !== "file") continue;
    const old = committed.get(path);
    if (old?.type === "file" ? isExecutable(old) : looksLikeProgram(node)) {
      tree.set(path, { ...node, mode: node.mode | 0o111 });
    }
  }
}

function isCopyOf(copy: TreeNode, original: TreeNode): boolean {
  return copy.type === "folder" && original.type === "folder"
    ? !harmsBetween(new FileTree(copy), new FileTree(original)).size
    : sameContent(copy, original);
}

/**
 * `zip -r` and `cp -L` store what a link leads to in its place. In a tree without any
 * link, this puts back each that stands as an exact copy of its target.
 */
export function restoreLinks(
  { tree, classes }: WorkingFiles,
  committed: FileTree,
): void {
  const isLink = ([, { type }]: [string, TreeNode]) => type === "link";
  if (Iterator.from(tree).some(isLink)) return;
  const stored = tree.fork();
  for (const [path, link] of Iterator.from(committed).filter(isLink)) {
    const copy = stored.get(path);
    const isUnread = (one: string) =>
      one.startsWith(`${path}/`) && !stored.get(one);
    if (!copy || (copy.type === "folder" && classes.keys().some(isUnread))) {
      continue;
    }
    const linked = stored.fork();
    linked.set(path, link);
    const original = followLinks(linked.root, decodeByteString(path));
    if (original && original !== "outside" && isCopyOf(copy, original)) {
      tree.set(path, link);
    }
  }
}
