// Applies a changeset to a tree in memory.

import { damaged, ownError } from "../errors.ts";
import { isInArchFolder } from "../model/arch_paths.ts";
import {
  copyOf,
  type FileNode,
  type FileTree,
  sameContent,
  type TreeNode,
} from "../model/file_tree.ts";
import { checkSize, type Limits } from "../model/limits.ts";
import { quotePath } from "../model/paths.ts";
import type { Item } from "./item.ts";
import { applyPatch, type Edit, undoPatch } from "./patch.ts";

/** How a patch made the content of a file. */
export interface Derivation {
  readonly from: Uint8Array;
  readonly edits: readonly Edit[];
}

/** Where a tree changed. Each path stands for all that is below it. */
export interface Touched {
  /** Paths in the old tree. */
  readonly removed: string[];
  /** Paths in the new tree. */
  readonly written: string[];
  /** The files whose patch fitted only at an offset or with fuzz. */
  readonly inexact: string[];
  /** How the other patches made their results, by those results. */
  readonly derived: Map<Uint8Array, Derivation>;
  /** The old contents of changed files, where no other tree has them. */
  readonly replaced: Uint8Array[];
}

function find(tree: FileTree, path: string, isFolder: boolean): TreeNode {
  const node = tree.get(path);
  if (node && (node.type === "folder") === isFolder) return node;
  const kind = isFolder ? "folder" : "file";
  throw damaged(`the tree has no ${kind} ${quotePath(path)}`);
}

export interface ApplyOptions {
  /** Apply each patch where it says, even if GNU patch would not agree. */
  readonly isLiteral?: boolean;
  /** Gives the node for a file that is added to `{arch}`, in place of a copy. */
  readonly shareLog?: (log: FileNode, path: string) => FileNode;
}

/** Sorts by the length of one side's path, which puts parents first. */
function parentsFirst(items: readonly Item[], side: "orig" | "mod"): Item[] {
  const other = side === "orig" ? "mod" : "orig";
  return items.filter((item) => item.moved || !item[other])
    .sort((a, b) => a[side]!.path.length - b[side]!.path.length);
}

function place(tree: FileTree, path: string, node: TreeNode, isNew: boolean) {
  const present = tree.get(path);
  if (!present) tree.set(path, node);
  // The folders of patch logs come about without being listed.
  else if (isNew && node.type === "folder" && present.type === "folder") {
    tree.setFolder(path, node.mode);
  } else if (!sameContent(present, node)) {
    throw damaged(`the tree already has ${quotePath(path)}`);
  }
}

function edited(
  present: TreeNode,
  item: Item,
  touched: Touched,
  owner: object,
  isLiteral: boolean,
): TreeNode {
  const { orig, mod, patch } = item;
  const before = orig!.node, after = mod!.node;
  if (before && !sameContent(before, present)) {
    throw damaged("it is not what the changeset expects");
  }
  if (after) {
    const bothFiles = after.type === "file" && present.type === "file";
    return copyOf(bothFiles ? { ...after, mode: present.mode } : after, owner);
  }
  if (before) throw damaged("the changeset lacks its new content");
  if (!patch) return present;
  if (present.type !== "file") throw damaged("a link cannot be patched");
  const { type, mode, content: from } = present;
  if (item.isReversed) return { type, mode, content: undoPatch(from, patch) };
  const { content, edits } = applyPatch(from, patch, isLiteral);
  if (edits) touched.derived.set(content, { from, edits });
  else touched.inexact.push(mod!.path);
  return { type, mode, content, owner };
}

function change(
  tree: FileTree,
  item: Item,
  touched: Touched,
  isLiteral: boolean,
): void {
  const { path, mode } = item.mod!;
  const old = find(tree, path, item.isFolder);
  let node: TreeNode;
  try {
    node = edited(old, item, touched, tree.owner, isLiteral);
  } catch (error) {
    throw damaged(`in ${quotePath(path)}, ${ownError(error).message}`);
  }
  if (node !== old && tree.owns(old)) touched.replaced.push(old.content);
  const keepsMode = mode === undefined || node.type === "link";
  tree.set(path, keepsMode ? node : { ...node, mode } as TreeNode);
}

/** After a failure `tree` is half changed, and must be dropped. */
export function applyChangeset(
  tree: FileTree,
  items: readonly Item[],
  limits: Limits,
  { isLiteral = false, shareLog }: ApplyOptions = {},
): Touched {
  const touched: Touched = {
    removed: [],
    written: [],
    inexact: [],
    derived: new Map(),
    replaced: [],
  };
  const taken = new Map<Item, TreeNode>();
  // All leave before any arrives, because names can be swapped or reused.
  for (const item of parentsFirst(items, "orig").reverse()) {
    const { path } = item.orig!;
    if (item.isFolder && !item.mod && !tree.get(path)) continue;
    taken.set(item, find(tree, path, item.isFolder));
    tree.take(path);
    touched.removed.push(path);
  }
  for (const item of parentsFirst(items, "mod")) {
    const { path, node } = item.mod!;
    const isLog = shareLog && node?.type === "file" && isInArchFolder(path);
    const arrival = taken.get(item) ??
      (isLog ? shareLog(node, path) : copyOf(node!, tree.owner));
    place(tree, path, arrival, !item.orig);
    checkSize(tree.size, limits);
    touched.written.push(path);
  }
  for (const item of items) {
    const { orig, mod, patch } = item;
    if (!orig || !mod) continue;
    if (!patch && !orig.node && !mod.node && mod.mode === undefined) continue;
    change(tree, item, touched, isLiteral);
    if (!item.isFolder) touched.written.push(mod.path);
  }
  checkSize(tree.size, limits);
  return touched;
}
