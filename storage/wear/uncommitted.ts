// Tells the work that someone did in a checkout from its wear and its losses.

import type { StorageError } from "../errors.ts";
import {
  isControlPath,
  isInArchFolder,
  isTreeRecord,
  TREE_MARK,
} from "../model/arch_paths.ts";
import type { FileTree } from "../model/file_tree.ts";
import { baseName, besidePath, parentOf, pathsUpFrom } from "../model/paths.ts";
import {
  keepSource,
  type PathClass,
  withRulesOf,
} from "../model/tree_inventory.ts";
import { harmsBetween, noWear, type Wear } from "./wear.ts";
import { hasIdFile, LITTER, restored, signsIn } from "./witnesses.ts";

/** What lies in a checkout. Paths are byte strings. */
export interface WorkingFiles {
  /** tla's own files, and the content of all that may be source. */
  readonly tree: FileTree;
  /** Each file and link but tla's own. A scratch folder of tla counts as one. */
  readonly classes: ReadonlyMap<string, PathClass>;
  readonly unreadable: Map<string, StorageError>;
  /** Whether the copy is known to have lost files. */
  readonly hasGaps: boolean;
}

/** How a checkout differs from its revision. */
export interface Work {
  /** What a commit would change, each folder before what is in it. tla's own files are among it. */
  readonly edited: readonly string[];
  /** Those of them that git can hold: all but ids, logs and their folders. */
  readonly forGit: readonly string[];
  /** The files that would be source if they had an id. */
  readonly unadded: readonly string[];
  /** The files that are gone, without evidence that someone deleted them. */
  readonly absent: readonly string[];
}

function wearOf(source: FileTree): Wear {
  const mark = source.get(TREE_MARK);
  return mark?.type === "file" ? signsIn(mark) : noWear();
}

/** Returns the paths at which `source` differs from `base`, where its wear does not explain that. */
function changedPaths(base: FileTree, source: FileTree): string[] {
  const { signs } = wearOf(source);
  const isConverted = signs.has("line ends") || signs.has("lone CR");
  return [...harmsBetween(source, base)].filter(([path, harm]) => {
    if (harm === "line ends") return !isConverted;
    if (harm === "mode" || harm === "link") return !signs.has("mode");
    const isOwn = isInArchFolder(path) && !base.get(TREE_MARK);
    return harm !== "extra" || !(isOwn || isWear(path, base, source));
  }).map(([path]) => path).sort();
}

/** Tells whether a new path is litter, or the copy of a folder that stands for a link to it. */
export function isWear(
  path: string,
  base: FileTree,
  source: FileTree,
): boolean {
  return (LITTER.test(path) && !base.get(path) && !hasIdFile(source, path)) ||
    pathsUpFrom(parentOf(path)).some((one) =>
      base.get(one)?.type === "link" &&
      (source.get(one)?.type === "link" || wearOf(source).signs.has("mode"))
    );
}

/**
 * Returns a test for whether someone deleted a path that is gone. A copy loses
 * files without their ids, or along with files that nobody would delete.
 */
function deletionTest(
  base: FileTree,
  files: WorkingFiles,
  gone: readonly string[],
) {
  const { tree, classes, unreadable, hasGaps } = files;
  const isPartial = hasGaps || gone.some(isInArchFolder);
  const hasLinks = Iterator.from(tree).some(([, { type }]) => type === "link");
  const hasDotFiles = tree.get(".arch-ids") || tree.get(".arch-inventory") ||
    classes.keys().some((path) => path.startsWith("."));
  // Deno misspells a name that is not UTF-8, so that may be any in its folder.
  const unseen = new Set(
    unreadable.keys().map((path) =>
      /\xef\xbf\xbd/.test(path) ? parentOf(path) : path
    ),
  );
  return (path: string) => {
    const above = [...pathsUpFrom(path), ""];
    if (
      isPartial || classes.has(path) || above.some((one) => unseen.has(one))
    ) return false;
    const outermost = above.findLast((one) => one && !tree.get(one)) ?? path;
    const ids = besidePath(outermost, ".arch-ids"),
      id = `${ids}/${baseName(outermost)}.id`;
    if (tree.get(id) || (base.get(ids) && !tree.get(ids))) return false;
    if (base.get(id)) return true;
    // "cp DIR/*" loses the dot files at the top, and a zip file can lose all links.
    if (outermost === path && base.get(path)?.type === "link") return hasLinks;
    return Boolean(hasDotFiles) || !path.startsWith(".");
  };
}

export function findWork(committed: FileTree, files: WorkingFiles): Work {
  const { tree, classes, unreadable } = files;
  const base = committed.fork(), tracked = withRulesOf(committed, tree);
  // Rules can call a file junk that an earlier commit took.
  keepSource(base);
  keepSource(tracked, committed);
  const changed = changedPaths(base, tracked);
  const gone = changed.filter((path) => !tracked.get(path));
  const isDeleted = deletionTest(base, files, gone);
  const isReplaced = (path: string) =>
    pathsUpFrom(parentOf(path)).some((one) =>
      (tracked.get(one)?.type ?? "folder") !== "folder"
    );
  const kept = gone.filter((path) =>
    !isControlPath(path) && !isReplaced(path) && !isDeleted(path)
  );
  const keptFolders = new Set(kept.flatMap(pathsUpFrom));
  const isEdit = (path: string) =>
    tracked.get(path) || !(keptFolders.has(path) || isControlPath(path));
  const edited = changed.filter(isEdit);
  const isForGit = (path: string) =>
    !isControlPath(path) ||
    (!isTreeRecord(path) && tracked.get(path)?.type !== "folder");
  return {
    edited,
    forGit: edited.filter(isForGit),
    unadded: [...classes].filter(([path, kind]) =>
      kind === "source" && !tracked.get(path) && !committed.get(path) &&
      !isWear(path, committed, tree)
    ).map(([path]) => path),
    absent: kept.filter((path) =>
      base.get(path)!.type !== "folder" && !classes.has(path) &&
      !pathsUpFrom(path).some((one) => unreadable.has(one))
    ),
  };
}

/** Returns a fork of `base` that has some paths as `source` has them, without its wear. */
export function withWork(
  base: FileTree,
  source: FileTree,
  paths: readonly string[],
): FileTree {
  const tree = base.fork(), wear = wearOf(source);
  for (const path of paths) {
    const node = source.get(path), old = base.get(path);
    if (!node) tree.take(path);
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

/** Returns the working files that `tree` has as they are, but for their wear. */
export function filesHeldBy(
  tree: FileTree,
  { tree: source, classes }: WorkingFiles,
): string[] {
  const changed = new Set(changedPaths(tree, source));
  return [...classes.keys()].filter((path) =>
    source.get(path) && tree.get(path) && !changed.has(path)
  );
}
