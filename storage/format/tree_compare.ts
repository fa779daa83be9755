// Tells what of a tree belongs to its revision, and where two trees differ.

import { isControlPath } from "./changes.ts";
import {
  type FileTree,
  nodesUnder,
  sameContent,
  type TreeNode,
} from "./file_tree.ts";

export const TREE_MARK = "{arch}/.arch-project-tree";

export function isInArchFolder(path: string): boolean {
  return path === "{arch}" || path.startsWith("{arch}/");
}

/** Tells whether a path holds tla's local state, which belongs to no revision. */
export function isLocalState(path: string): boolean {
  return /^(,,|\{arch\}\/(,,|\+\+))/.test(path);
}

/** Bazaar's own, such as `{arch}/+ancestry`. Exported ids can depend on these. */
export function isBazaarState(path: string): boolean {
  return path.startsWith("{arch}/+");
}

export function dropState(
  tree: FileTree,
  isState: (path: string) => boolean,
): FileTree {
  const shallow = nodesUnder(tree.root, "", (path) => path === "{arch}");
  for (const [path] of [...shallow]) if (isState(path)) tree.take(path);
  return tree;
}

function sameNode(a: TreeNode, b: TreeNode | undefined): boolean {
  if (a.type !== b?.type) return false;
  if (a.type !== "link" && b.type !== "link" && a.mode !== b.mode) return false;
  return a.type === "folder" || sameContent(a, b);
}

/**
 * Gives a path at which two trees differ, a file of the project if there is one.
 * The folders in `{arch}` are left out: no changeset records their modes, which
 * follow each writer's umask.
 */
export function findDifference(a: FileTree, b: FileTree): string | undefined {
  let control: string | undefined;
  for (const [one, other] of [[a, b], [b, a]]) {
    for (const [path, node] of one) {
      if (isBazaarState(path)) continue;
      if (node.type === "folder" && isInArchFolder(path)) continue;
      if (sameNode(node, other.get(path))) continue;
      if (!isControlPath(path)) return path;
      control ??= path;
    }
  }
  return control;
}
