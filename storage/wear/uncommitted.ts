// Tells the changes that someone made in a checkout from its wear.

import { decodeByteString } from "../../inventory/text.ts";
import {
  isControlPath,
  isInArchFolder,
  TREE_MARK,
} from "../model/arch_paths.ts";
import type { FileTree } from "../model/file_tree.ts";
import { parentOf, pathsUpFrom } from "../model/paths.ts";
import { keepSource } from "../model/tree_inventory.ts";
import { harmsBetween, noWear, type Wear } from "./wear.ts";
import { LITTER, restored, signsIn } from "./witnesses.ts";

function wearOf(source: FileTree): Wear {
  const mark = source.get(TREE_MARK);
  return mark?.type === "file" ? signsIn(mark) : noWear();
}

/** Gives byte strings, each folder before what is in it. */
function changedPaths(
  committed: FileTree,
  source: FileTree,
  { signs }: Wear,
): string[] {
  const base = committed.fork();
  // Rules can call a file junk that an earlier commit took.
  keepSource(base);
  const isConverted = signs.has("line ends") || signs.has("lone CR");
  return [...harmsBetween(source, base)].filter(([path, harm]) => {
    if (harm === "line ends") return !isConverted;
    if (harm === "mode" || harm === "link") return !signs.has("mode");
    const isOwn = isInArchFolder(path) && !base.get(TREE_MARK);
    return harm !== "extra" || !(isOwn || LITTER.test(path));
  }).map(([path]) => path).sort();
}

/**
 * Gives the paths at which the source of a checkout differs from its revision.
 * tla's own files are named only if nothing else differs, as after an empty merge.
 */
export function uncommittedPaths(
  committed: FileTree,
  source: FileTree,
): string[] {
  const paths = changedPaths(committed, source, wearOf(source));
  const ofProject = paths.filter((path) => !isControlPath(path));
  return (ofProject.length ? ofProject : paths).map(decodeByteString);
}

/** Gives the revision's tree with the changes and without the wear, if the project's files changed. */
export function uncommittedTree(
  committed: FileTree,
  source: FileTree,
): FileTree | undefined {
  const wear = wearOf(source), paths = changedPaths(committed, source, wear);
  if (paths.every(isControlPath)) return undefined;
  const tree = committed.fork();
  for (const path of paths) {
    const node = source.get(path), old = committed.get(path);
    // Wear can have turned a link into a copy of its folder.
    const isBelowLink = pathsUpFrom(parentOf(path))
      .some((folder) => tree.get(folder)?.type === "link");
    if (!node) tree.take(path);
    else if (isBelowLink) continue;
    else if (node.type === "folder") tree.setFolder(path, node.mode);
    else if (node.type === "link") tree.set(path, node);
    else {
      const file = restored(node, wear);
      const keepsMode = wear.signs.has("mode") && old?.type === "file";
      tree.set(path, keepsMode ? { ...file, mode: old.mode } : file);
    }
  }
  return tree;
}
