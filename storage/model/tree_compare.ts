// Drops local state from a tree, and finds where two trees differ.

import { isBazaarState, isControlPath, isInArchFolder } from "./arch_paths.ts";
import { sameLines } from "./bytes.ts";
import {
  type FileTree,
  type FolderNode,
  nodesUnder,
  sameContent,
  type TreeNode,
} from "./file_tree.ts";

export function dropState(
  tree: FileTree,
  isState: (path: string) => boolean,
): FileTree {
  const shallow = nodesUnder(tree.root, "", (path) => path === "{arch}");
  for (const [path] of [...shallow]) if (isState(path)) tree.take(path);
  return tree;
}

function sameNode(a: TreeNode, b: TreeNode | undefined): boolean {
  if (a === b) return true;
  if (a.type !== b?.type) return false;
  if (a.type !== "link" && b.type !== "link" && a.mode !== b.mode) return false;
  return a.type === "folder" || sameContent(a, b);
}

/** Enough on the way back, once the nodes that both trees have were compared. */
export function sameType(a: TreeNode, b: TreeNode | undefined): boolean {
  return a.type === b?.type;
}

/** Yields each node of `tree` that `other` lacks or has otherwise, in the order of the tree. */
export function* unequalNodes(
  tree: FileTree,
  other: FileTree,
  isSame = sameNode,
): Generator<[path: string, node: TreeNode, twin: TreeNode | undefined]> {
  const todo: [string, FolderNode, TreeNode?][] = [["", tree.root, other.root]];
  while (todo.length) {
    const [prefix, { entries }, beside] = todo.pop()!;
    const twins = beside?.type === "folder" ? beside.entries : undefined;
    // Forks share the folders that neither has changed.
    if (twins === entries) continue;
    for (const [name, node] of entries) {
      const twin = twins?.get(name);
      if (!isSame(node, twin)) yield [prefix + name, node, twin];
      if (node.type === "folder") todo.push([`${prefix}${name}/`, node, twin]);
    }
  }
}

/**
 * Gives a path at which two trees differ, a file of the project if there is one.
 * The folders in `{arch}` are left out: no changeset records their modes, which
 * follow each writer's umask.
 */
export function findDifference(a: FileTree, b: FileTree): string | undefined {
  let control: string | undefined;
  for (const nodes of [unequalNodes(a, b), unequalNodes(b, a, sameType)]) {
    for (const [path, node] of nodes) {
      if (isBazaarState(path)) continue;
      if (node.type === "folder" && isInArchFolder(path)) continue;
      if (!isControlPath(path)) return path;
      control ??= path;
    }
  }
  return control;
}

/** Returns the path of a patch log that two trees both have, with different text. */
export function findOtherLog(a: FileTree, b: FileTree): string | undefined {
  for (const [path, node] of a) {
    const isLog = node.type === "file" && isInArchFolder(path) &&
      path.includes("/patch-log/");
    const other = isLog && b.read(path);
    if (other && !sameLines(node.content, other)) return path;
  }
}
