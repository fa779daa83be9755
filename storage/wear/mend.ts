// Gets a tree from a copy that may be worn, and takes as little from it as it can.

import { applyChangeset } from "../changeset/apply.ts";
import { pathOf } from "../changeset/changes.ts";
import {
  layoutChanges,
  modifiedPaths,
  type Speller,
  spellerFor,
} from "../changeset/from_logs.ts";
import type { Item } from "../changeset/item.ts";
import { undoPatch } from "../changeset/patch.ts";
import { carryAlong } from "../changeset/renames.ts";
import { undoChangeset } from "../changeset/undo.ts";
import { orNothing } from "../errors.ts";
import type { Log } from "../log.ts";
import { isControlPath, isInArchFolder } from "../model/arch_paths.ts";
import { withoutCrlf } from "../model/bytes.ts";
import {
  type FileNode,
  type FileTree,
  nodesUnder,
  type TreeNode,
} from "../model/file_tree.ts";
import type { Limits } from "../model/limits.ts";
import { safePath } from "../model/paths.ts";
import {
  harmsBetween,
  harmTo,
  type Note,
  noteSigns,
  type Wear,
} from "./wear.ts";

/** Stands for a lost file while a changeset that needs it is undone. */
const PLACEHOLDER: FileNode = {
  type: "file",
  mode: 0o644,
  content: new Uint8Array(),
};

function fitsBackwards(content: Uint8Array, patch: Uint8Array): boolean {
  return Boolean(orNothing(() => undoPatch(content, patch)));
}

/** Makes a worn tree fit one item, and gives the item to undo. */
function fitTo(item: Item, tree: FileTree, wear: Wear): Item {
  const { orig, mod, patch, isFolder } = item, { notes } = wear;
  const { path } = mod!, present = tree.get(path), note = notes.get(path);
  if (isFolder) {
    if (present?.type !== "folder") tree.setFolder(path, 0o755);
    return item;
  }
  if (mod!.mode !== undefined && present?.type === "file") {
    noteSigns(wear, present, { ...present, mode: mod!.mode });
  }
  if (mod!.node) {
    // Only an added file has its true mode in the changeset.
    const keepsMode = orig && present?.type === "file" &&
      mod!.node.type === "file";
    const truth = keepsMode
      ? { ...mod!.node, mode: present.mode } as TreeNode
      : mod!.node;
    noteSigns(wear, present, truth);
    tree.set(path, truth);
    return item;
  }
  if (!present || (patch && present.type !== "file")) {
    tree.set(path, PLACEHOLDER);
    notes.set(path, { harm: note?.harm ?? "missing" });
  } else if (!patch || fitsBackwards((present as FileNode).content, patch)) {
    return item;
  } else {
    const content = withoutCrlf((present as FileNode).content),
      fits = fitsBackwards(content, patch);
    notes.set(path, {
      ...note,
      harm: note?.harm ?? (fits ? "line ends" : "content"),
    });
    if (fits) {
      wear.signs.add("line ends");
      tree.set(path, { ...present as FileNode, content });
      return item;
    }
  }
  return { ...item, patch: undefined };
}

/**
 * Undoes a changeset in a worn tree. What does not fit is noted in `wear`, and
 * matters only if that file turns out to be needed.
 */
export function undoWorn(
  tree: FileTree,
  wear: Wear,
  items: readonly Item[],
  isChecked: boolean,
  limits: Limits,
): void {
  const arrived = new Set(items.flatMap(({ mod }) => mod?.path ?? []));
  const fitted = items.toSorted((a, b) => pathOf(a).length - pathOf(b).length)
    .map((item) => item.mod ? fitTo(item, tree, wear) : item);
  const strays = items.flatMap(({ orig, mod, isFolder }) => {
    const folder = isFolder && !orig && !isInArchFolder(mod!.path) &&
      tree.get(mod!.path);
    if (!folder || folder.type !== "folder") return [];
    return [...nodesUnder(folder, mod!.path, () => false)].map(([path]) => path)
      .filter((path) => !arrived.has(path));
  });
  // What stands where the changeset has removed something came later, unrecorded.
  const removed = items.flatMap(({ orig, mod }) =>
    !mod && !arrived.has(orig!.path) &&
      wear.notes.get(orig!.path)?.harm === "extra"
      ? orig!.path
      : []
  );
  for (const path of [...strays, ...removed]) tree.take(path);
  undoChangeset(tree, fitted, limits);
  carryAlong(wear.notes, items, "mod");
  for (const { orig, mod } of items) {
    if (!orig) continue;
    const old: Note = wear.notes.get(orig.path) ?? {};
    // A link that becomes a file takes its mode from the changeset too.
    const hasMode = !mod || orig.mode !== undefined ||
      mod.node?.type === "link";
    const isModeSure = hasMode ? isChecked : old.isModeSure;
    wear.notes.set(
      orig.path,
      orig.node
        ? { isContentSure: isChecked, isModeSure }
        : { ...old, isModeSure },
    );
  }
}

/** What the logs between two trees say. */
export interface Followed {
  /** The paths in the later tree that they add or modify. */
  readonly named: ReadonlySet<string>;
  /** For each log, its additions, removals and renames. */
  readonly steps: readonly Item[][];
}

/** Carries out in `tree` the removals and renames that logs list. After a failure it must be dropped. */
export function followLogs(
  tree: FileTree,
  logs: readonly Log[],
  later: FileTree,
  limits: Limits,
): Followed {
  const speller = spellerFor(tree, later), named = new Map<string, true>();
  const spell: Speller = (path) => safePath(speller(path));
  const steps = logs.map((log) => {
    const items = layoutChanges(log, spell).filter((item) =>
      pathOf(item) && item.orig?.path !== ""
    );
    const present = items.flatMap((item) => {
      const node = item.orig && !isControlPath(item.orig.path) &&
        tree.get(item.orig.path);
      return node ? [{ ...item, isFolder: node.type === "folder" }] : [];
    });
    applyChangeset(tree, present, limits);
    carryAlong(named, items, "orig");
    const added = items.flatMap(({ orig, mod }) => orig ? [] : mod!.path);
    for (const path of [...added, ...modifiedPaths(log, spell)]) {
      if (path) named.set(path, true);
    }
    return items;
  });
  return { named: new Set(named.keys()), steps };
}

function take(
  tree: FileTree,
  path: string,
  node: TreeNode | undefined,
  wear: Wear,
): void {
  const old = tree.get(path);
  if (node?.type === "folder") {
    if (old?.type !== "folder" || !wear.signs.has("mode")) {
      tree.setFolder(path, node.mode);
    }
  } else if (node?.type === "file" && old?.type === "file") {
    const keepsMode = wear.signs.has("mode") &&
      !wear.notes.get(path)?.isModeSure;
    tree.set(path, keepsMode ? { ...node, mode: old.mode } : node);
  } else if (node) tree.set(path, node);
}

/** Tells whether tla's own record of the copy's files and sizes confirms how it differs from `old`. */
function isBorneOut(
  path: string,
  node: TreeNode | undefined,
  old: TreeNode | undefined,
  { notes, signs, hasAllFiles }: Wear,
): boolean {
  const note = notes.get(path);
  if (note?.harm || signs.has("edits")) return false;
  if (!node) return Boolean(hasAllFiles) && old?.type === "file";
  const sizeOf = (one?: TreeNode) => one?.type === "file" && one.content.length;
  return Boolean(note?.isSizeRight) && sizeOf(node) !== sizeOf(old);
}

/**
 * Tells whether the logs were written without lists: they name no file, though some
 * have certainly changed. A copy that shows no wear is then the better guide.
 */
export function lacksLists(
  copy: FileTree,
  wear: Wear,
  tree: FileTree,
  { named, steps }: Followed,
): boolean {
  const listed = [...named, ...steps.flat().map(pathOf)];
  const isWorn = wear.signs.size ||
    wear.notes.values().some(({ harm }) => harm);
  if (isWorn || !listed.every(isControlPath)) return false;
  return harmsBetween(copy, tree).keys().some((path) =>
    !isControlPath(path) &&
    isBorneOut(path, copy.get(path), tree.get(path), wear)
  );
}

/**
 * Turns `tree`, on which the logs have been followed, into the tree that `copy`
 * is a copy of. Only the `named` paths and tla's own files come from the copy.
 * Gives the paths that rest on the copy.
 */
export function mendFrom(
  copy: FileTree,
  wear: Wear,
  tree: FileTree,
  named: ReadonlySet<string>,
): string[] {
  const taken = new Set(named), disputed: string[] = [], gone: string[] = [];
  for (const [path, harm] of harmsBetween(copy, tree)) {
    const node = copy.get(path),
      old = tree.get(path),
      note = wear.notes.get(path);
    if (named.has(path)) continue;
    const isOther = harm === "content" || harm === "extra";
    if (isControlPath(path)) {
      if (!node && !note?.harm) gone.push(path);
      else if (harm === "extra" || (isOther && !note?.harm)) taken.add(path);
      else noteSigns(wear, node, old);
      continue;
    }
    noteSigns(wear, node, old);
    // The lists of a log can be incomplete.
    const isUnlisted = isBorneOut(path, node, old, wear);
    if (isUnlisted && !node) gone.push(path);
    if (!isOther || note?.harm || wear.signs.has("edits")) continue;
    if (isUnlisted || node!.type === "folder") taken.add(path);
    else disputed.push(path);
  }
  for (const path of gone) tree.take(path);
  for (const path of [...taken].sort()) take(tree, path, copy.get(path), wear);
  for (const path of disputed) {
    wear.notes.set(path, {
      harm: harmTo(copy.get(path), tree.get(path)),
      isModeSure: true,
    });
  }
  return [...taken, ...disputed];
}
