import { type FileTree, sameContent, type TreeNode } from "./file_tree.ts";

function sameNode(a: TreeNode, b: TreeNode | undefined): boolean {
  if (a.type !== b?.type) return false;
  if (a.type !== "link" && b.type !== "link" && a.mode !== b.mode) return false;
  return a.type === "folder" || sameContent(a, b);
}

/**
 * Gives a path at which two trees differ. The folders in `{arch}` are left
 * out: no changeset records their modes, which follow each writer's umask.
 */
export function findDifference(a: FileTree, b: FileTree): string | undefined {
  for (const [one, other] of [[a, b], [b, a]]) {
    for (const [path, node] of one) {
      if (node.type === "folder" && /^\{arch\}(\/|$)/.test(path)) continue;
      if (!sameNode(node, other.get(path))) return path;
    }
  }
}
