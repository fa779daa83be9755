// Lets later changesets decide between a mended tree and the copy that it came from.

import type { Item } from "../changeset/item.ts";
import { carryAlong } from "../changeset/renames.ts";
import { isControlPath } from "../model/arch_paths.ts";
import {
  type FileTree,
  sameContent,
  type TreeNode,
} from "../model/file_tree.ts";
import {
  contradictsMode,
  harmsBetween,
  harmTo,
  patchedExactly,
  type Wear,
} from "./wear.ts";

/** What each of the two has at a path. */
type Sides = readonly [mended?: TreeNode, copy?: TreeNode];

/** The files and links in which a mended tree differs from its copy, by path. */
export type Disputes = ReadonlyMap<string, Sides>;

/** Leaves out what the wear of the copy explains in every file, as after a FAT disk. */
export function disputesOf(
  mended: FileTree,
  copy: FileTree,
  { signs }: Wear,
): Disputes {
  const disputes = new Map<string, Sides>();
  for (const [path, harm] of harmsBetween(copy, mended)) {
    const sides = [mended.get(path), copy.get(path)] as const;
    const isExplained = harm === "line ends" ||
      (harm === "mode" && signs.has("mode"));
    const isFolder = sides.some((node) => node?.type === "folder");
    if (!isExplained && !isFolder && !isControlPath(path)) {
      disputes.set(path, sides);
    }
  }
  return disputes;
}

/** Returns the node after an item, or nothing if the item was not made from that node. */
function after(
  { orig, mod, patch }: Item,
  node: TreeNode | undefined,
): TreeNode | undefined {
  if (!node || (orig!.node && !sameContent(node, orig!.node))) return undefined;
  if (node.type !== "file") return patch ? undefined : mod?.node ?? node;
  if (contradictsMode(node, orig!.mode)) return undefined;
  if (mod?.node) return mod.node;
  const content = patch ? patchedExactly(node, patch) : node.content;
  return content && { ...node, mode: mod?.mode ?? node.mode, content };
}

/**
 * Returns the disputes that a checked changeset leaves open, or "contradicted" if it
 * fits the copy and not the mended tree in some file.
 */
export function afterChangeset(
  disputes: Disputes,
  items: readonly Item[],
): Disputes | "contradicted" {
  const open = new Map(disputes);
  for (const item of items) {
    const path = item.orig?.path, sides = path && disputes.get(path);
    if (!sides) continue;
    const [mended, copy] = sides.map((node) => after(item, node));
    if (copy && !mended) return "contradicted";
    if (mended && copy && harmTo(copy, mended)) open.set(path, [mended, copy]);
    else open.delete(path);
  }
  carryAlong(open, items, "orig");
  for (const { mod } of items) {
    const [mended, copy] = open.get(mod?.path ?? "") ?? [];
    // No item starts from a file that only one side has, so this one takes its place.
    if (mended && !copy) return "contradicted";
    if (copy && !mended) open.delete(mod!.path);
  }
  return open;
}
